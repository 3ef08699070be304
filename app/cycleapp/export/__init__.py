"""Tables, figures, reports and code, from a page or from a result."""
