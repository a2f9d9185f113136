"""Whether a linear model is at fault, and not the rows."""
