"""The one structure of a report, as data. Every format is written from it."""
