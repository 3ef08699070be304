"""One cycle common to many series, and the cycle that each has of its own (Pelagatti, 2004)."""
