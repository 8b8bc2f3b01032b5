"""Formulas on sparse matrices, a few rows at a time, so that no product is held whole.

It runs any plan without loops. Users know this engine and the far quicker `ranked` as "sparse".
"""
