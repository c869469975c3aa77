"""The kernel in numpy: the one to read, and the one for tiny graphs."""
