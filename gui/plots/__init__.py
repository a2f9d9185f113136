"""Drawing plot descriptions. Style, marks and geometry are shared with the reports."""
