"""Bokeh figures that are built once and redrawn through their data sources."""
