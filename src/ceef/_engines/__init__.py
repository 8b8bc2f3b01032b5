"""The engines: each is one way to compute, and `table.py` says what it supports."""
