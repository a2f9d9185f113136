"""Reports, plots and tables as files and on the clipboard."""
