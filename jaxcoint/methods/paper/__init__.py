"""Furmston, Hailes and Morton's three tests."""
