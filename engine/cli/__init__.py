"""The command line: the same engine with no screen."""
