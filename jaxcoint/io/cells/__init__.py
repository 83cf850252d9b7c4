"""What one cell or one column of cells means: a known name, a number or a date."""
