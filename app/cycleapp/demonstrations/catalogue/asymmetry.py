"""Demonstrations for the Asymmetry page."""

from cycleapp.demonstrations.demonstration import Demonstration

DEMONSTRATIONS = (
    Demonstration(
        "overtones",
        "Asymmetry makes overtones",
        "A wave that rises for 15% of its length puts 15% of its variance into overtones, which "
        "look like shorter cycles. Its correlogram stops at −0.78. Drag Rise share to 50%: the "
        "overtones vanish, and the correlogram reaches −1.",
        {"rise_share": 0.15},
    ),
    Demonstration(
        "mirror",
        "Fast or slow? A spectrum cannot say",
        "This wave rises slowly and falls fast. Drag Rise share from 85% to 15%, its mirror "
        "image: the correlogram and the periodogram come back exactly as they were. Only a fit to "
        "the wave itself tells the two apart.",
        {"rise_share": 0.85},
    ),
    Demonstration(
        "sunspots",
        "Sunspots rise fast",
        "In 20 of 22 waves the rise is shorter than the fall. The paper's test calls 21 waves "
        "asymmetric, but it takes the noise as independent. The robust test, which does not, "
        "keeps 18.",
        view="Wave by wave",
    ),
    Demonstration(
        "unemployment",
        "Unemployment: up like a rocket",
        "Each wave here runs from one NBER peak to the next. In all ten, unemployment rises "
        "faster than it falls, typically for only 15% of the wave. The symmetric fit, dashed, "
        "peaks too late every time.",
        example="us_unemployment",
        until="2019-12",
        view="Wave by wave",
    ),
)
