"""Derives and prints the formula for C_m. All is symbolic: no user matrix comes here.

The paper's Algorithm 1 is `merging.py`, and its Algorithm 2 is `pruning.py`.
"""
