"""How a model's parameters are named and scaled for people."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    name: str  # in the library
    label: str
    per: float = 1.0  # library units in one shown unit, such as 4 quarters in a year
    # For a parameter with a prior slider: its ends in shown units, and its scale.
    limits: tuple[float, float] | None = None
    log: bool = False
    traced: bool = True  # False for one that only restates another, and belongs in tables alone
    unit: str = ""  # such as " a quarter", where the label does not say

    @property
    def title(self) -> str:
        return f"{self.label},{self.unit}" if self.unit else self.label
