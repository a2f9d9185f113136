"""The state of a piece of work, and the file that keeps it."""
