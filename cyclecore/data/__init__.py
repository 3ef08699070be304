"""Reading, dating and transforming series."""
