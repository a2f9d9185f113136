"""QtCore models of the open project. Private."""
