"""Tests from the literature before the paper."""
