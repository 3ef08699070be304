"""Named settings for teaching, each with what to notice."""

from cycleapp.demonstrations.catalogue import DEMONSTRATIONS
from cycleapp.demonstrations.demonstration import Demonstration
from cycleapp.demonstrations.panel import DemonstrationPanel
from cycleapp.demonstrations.staging import apply, go_back

__all__ = ["DEMONSTRATIONS", "Demonstration", "DemonstrationPanel", "apply", "go_back"]
