"""The chosen columns as panels, with a row for each date, and several panels as one."""
