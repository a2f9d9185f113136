"""The table of data, and edits to it."""
