"""A file of any format as a sheet: rows of cells, with nothing yet decided about them."""
