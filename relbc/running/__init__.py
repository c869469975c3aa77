"""The third stage: searches cut into chunks, run on threads or a cluster, and merged in order."""
