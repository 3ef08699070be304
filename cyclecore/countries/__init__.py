"""One method over many series, such as the members of a union."""
