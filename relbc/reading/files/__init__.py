"""What all file formats share: finding, unpacking and decoding a file, and reading its rows."""
