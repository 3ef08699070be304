"""One fixed colour for each kind of thing, from Okabe and Ito's colour-blind-safe set."""

DATA = "#7A8591"
TREND = "#D55E00"
CYCLE = "#0072B2"
SEASONAL = "#009E73"
NOISE = "#CC79A7"
MODEL = "#E69F00"
ONE_SIDED = "#56B4E9"
PRIOR = "#8C96A0"
POSTERIOR = CYCLE
AXIS = "#737D88"  # legible on both the light and the dark theme
SHADE = "#8C96A0"
EPISODE = NOISE

COMPONENTS = {"trend": TREND, "cycle": CYCLE, "seasonal": SEASONAL, "noise": NOISE}
QUADRANTS = CYCLE, MODEL, TREND, ONE_SIDED  # of a clock, anticlockwise from the top right
SERIES = (CYCLE, MODEL, SEASONAL, NOISE, ONE_SIDED, TREND, DATA, "#8E6BBF")
