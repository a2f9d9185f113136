"""The five papers' studies, one to a file."""
