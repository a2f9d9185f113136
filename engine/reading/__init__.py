"""Files and pasted text, read into a table. `door` is the way in."""
