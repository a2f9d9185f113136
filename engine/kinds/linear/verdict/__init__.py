"""The default verdict on a linear model."""
