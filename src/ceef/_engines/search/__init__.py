"""Search without a formula: meet in the middle for cycles, and backtracking for patterns."""
