"""Public names, as `from module import name as name`."""
