"""A single column of values, with no predictor."""
