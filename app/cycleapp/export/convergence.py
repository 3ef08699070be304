"""Whether a figure or a file must carry a warning."""

from cyclecore.analysis.comparison import Comparison
from cyclecore.models.correlated.unobserved import CorrelationTest


def unconverged(result: object) -> bool:
    """Whether it, or any fit that it sets side by side, failed to converge."""
    if isinstance(result, Comparison):
        return any(map(unconverged, result.results.values()))
    if isinstance(result, CorrelationTest):
        return unconverged(result.free) or unconverged(result.restricted)
    return not getattr(result, "converged", True)
