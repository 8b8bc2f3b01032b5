"""Graphs from files: finding the format, and the tools that the parsers in `formats` share."""
