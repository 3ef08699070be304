"""Charts as plain values. Nothing here draws: the app's package renders them."""
