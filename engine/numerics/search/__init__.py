"""Searches and fits that several methods share: the Python side of the kernels."""
