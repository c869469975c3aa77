"""The experiments of Tsourakakis, arXiv 2408.01157, run on relbc. See docs/paper.md."""
