"""Formulas on sparse matrices, a few rows at a time, so that no product is held whole.

It runs plans without loops. Users know this engine and the far quicker `ranked` as "sparse". It
takes what `ranked` leaves: terms that do not reduce, such as labelled 4-cycles; the approximation;
length 8 by node or edge on a bipartite graph; large full matrices; and numbers past that engine's.
"""
