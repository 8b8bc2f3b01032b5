"""Checks of a formula, and of the engine, against a method that shares nothing with them."""
