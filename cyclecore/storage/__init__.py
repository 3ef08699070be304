"""Saved files and exported tables. `docs/files.md` describes the format."""
