"""For `panel serve app --address 127.0.0.1`."""

from cycleapp.shell.frame import build_app

build_app().servable(title="cyclecore")
