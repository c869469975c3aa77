"""relbc inside other tools."""
