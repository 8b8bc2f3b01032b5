"""Visit the cycles one by one. This wins where they are few but long, and it alone sees chords."""

LARGEST_SMALL_BLOCK = 64
