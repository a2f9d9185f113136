"""What a result means: for each row, for the fit, and for the model."""
