"""The size of the remainder that the O(n^3) approximation leaves out."""
