"""Designs, least squares and searches, on arrays."""
