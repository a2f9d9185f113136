"""What is known about each row."""
