"""Folders, archives, compression and encodings, down to bytes and text."""
