"""What engines share: costed jobs, limits, exact arithmetic, and formulas as plans."""
