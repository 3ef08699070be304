"""The reference filters that model-based cycles are compared against."""
