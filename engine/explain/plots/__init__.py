"""The plots that every kind of model shares."""
