"""Demonstrations for the Output gap page."""

from functools import partial

from cycleapp.demonstrations.demonstration import Demonstration

_Demonstration = partial(Demonstration, unusual="model")

DEMONSTRATIONS = (
    _Demonstration(
        "output-alone",
        "Output alone misses a slump",
        "Without unemployment and inflation, most of the slump after 2008 passes for a slowdown: "
        "in 2011 the gap is under 2 per cent, where the CBO has more than 3. Under Series, choose "
        "unemployment, and the gap more than doubles.",
        {"unemployment": "", "inflation": ""},
    ),
    _Demonstration(
        "rigid-natural-rate",
        "A rigid natural rate makes a boom",
        "Here the natural rate can hardly move, so the low unemployment of 2019 must be a boom of "
        "more than 3 per cent. Press “Let the data decide”, and it shrinks.",
        {"values": {"natural_rate_sd": 0.04}},
    ),
    _Demonstration(
        "r-star",
        "The fall of r*",
        "The real interest rate that keeps output at potential has fallen by about three points "
        "since the 1960s, and slower potential growth explains more than half of that. Its band is "
        "more than three points wide.",
        {"approach": "hlw"},
    ),
)
