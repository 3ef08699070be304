"""The Revisions page."""

from cycleapp.pages.revisions.lab import RevisionsLab

__all__ = ["RevisionsLab"]
