"""Graphs in memory: their types, adapters for foreign objects, validation and blocks."""
