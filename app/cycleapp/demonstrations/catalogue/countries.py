"""Demonstrations for the Countries page."""

from cycleapp.demonstrations.demonstration import Demonstration

DEMONSTRATIONS = (
    Demonstration(
        "boom-and-bust",
        "A common boom, and separate busts",
        "In 2007 every member was above trend, the Baltic states most of all. By 2010 those three "
        "had the deepest gaps, and by 2013 Greece and Cyprus did.",
        {"method": "HP"},
    ),
    Demonstration(
        "crises-synchronise",
        "Crises bring them into step",
        "The mean correlation between members is highest in the windows that hold 2009 or 2020. "
        "Shorten the window, and see how far it falls between the two.",
        {"method": "HP"},
        view="Together",
    ),
)
