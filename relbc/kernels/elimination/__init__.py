"""The kernel for roads and their like, which peels on past the 2-core and keeps shortcuts."""
