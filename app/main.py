"""For `panel serve app --address 127.0.0.1`."""

from cycleapp.commands.panel_serve import admit

admit().servable(title="cyclecore")
