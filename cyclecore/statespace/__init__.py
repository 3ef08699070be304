"""The linear Gaussian engine: a system, its likelihood, its smoother and its moments."""
