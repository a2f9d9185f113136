"""The panels around the results: model, data, row story and verdict."""
