"""Fits, methods and sets of outliers, side by side."""
