"""Parameters, their priors and coordinates, and the formulas that are recorded over them."""
