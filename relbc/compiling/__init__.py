"""Python functions as machine code. numba is only the compiler: a run with its code skips it."""
