"""The base of every page, its background work, and the parts of a fit's view."""
