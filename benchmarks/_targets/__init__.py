"""The library's rows of the table of targets."""
