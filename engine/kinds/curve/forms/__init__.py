"""What a curve can be: one of those built in, or the user's own formula."""
