"""Choosing the model's shape: scales, bends, scatter and tails."""
