"""From a table and a model to a regression problem, and least squares on it."""
