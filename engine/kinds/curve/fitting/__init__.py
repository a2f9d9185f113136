"""Fitting a curve to rows, by least squares and robustly."""
