"""Frontier dynamic programming (Knuth's Simpath), for cycles of any length in narrow graphs.

The edges are decided one by one. The frontier is the set of nodes that have both decided and
undecided edges, and the cost grows with its size, the width, and not with the number of cycles.
"""

WIDEST_FRONTIER = 40
