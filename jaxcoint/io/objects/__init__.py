"""Tables and series that are passed in Python, rather than named as files."""
