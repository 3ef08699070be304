"""A page records the library calls that it makes, so that exported code is those very calls."""
