"""Correlated unobserved components and Beveridge-Nelson (Morley, Nelson and Zivot, 1999)."""
