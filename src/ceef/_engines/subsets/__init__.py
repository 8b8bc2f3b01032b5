"""Dynamic programming over sets of nodes (Bellman; Held and Karp), for small graphs."""

MOST_SUBSET_NODES = 32
