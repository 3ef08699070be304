"""Frequency-asymmetric cycles (Artiach 2011): waves that rise and fall at different speeds."""
