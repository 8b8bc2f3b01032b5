"""Sums over any small multigraph, and counts of any small subgraph."""
