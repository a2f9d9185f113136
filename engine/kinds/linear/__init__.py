"""Linear regression: lines, planes and categories, with transformations and bends."""
