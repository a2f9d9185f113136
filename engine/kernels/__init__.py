"""Inner loops in Cython's pure-Python syntax. They run only when compiled."""
