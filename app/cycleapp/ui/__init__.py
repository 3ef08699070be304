"""Text, widgets and the bridge from workers to the page."""
