"""What a result means, as data: sentences, tables and plot descriptions."""
