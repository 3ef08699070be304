"""Spectra, filters and other measurements that need no fitted model."""
