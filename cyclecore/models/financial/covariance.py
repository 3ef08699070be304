"""A covariance matrix of any rank, as Ω = L L' with L lower triangular and `rank` columns wide.

Each of the first `rank` series has a variance and a partial correlation with each series before
it. Every later series is a combination of those, and has loadings instead (appendix A).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from scipy import special

from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.models.financial import defaults
from cyclecore.parameters.expression import Scalar, equals, log, sqrt
from cyclecore.parameters.names import label
from cyclecore.parameters.priors import Beta, InverseGamma, Normal
from cyclecore.parameters.scope import Free, Parameter, Scope

Factor = list[list[Scalar]]  # L, whose rows stop at the diagonal

_LARGEST_CORRELATION = 0.999999


def correlation_name(kind: str, names: tuple[str, ...], j: int, i: int) -> str:
    """Of series j and i, for j < i, given the series before j."""
    return label(f"{kind}_partial" if j else f"{kind}_corr", names[j], names[i])


def loading_name(stem: str, series: str, j: int) -> str:
    return label(stem, series, j + 1) if j else label(stem, series)


def inner(first: list[Scalar], second: list[Scalar]) -> Scalar:
    return sum((a * b for a, b in zip(first, second, strict=False)), 0.0)


def _signed(sign: int, reach: float) -> tuple[float, float]:
    return (0.0 if sign > 0 else -reach), (0.0 if sign < 0 else reach)


@dataclass(frozen=True)
class Covariance:
    """`signs` restricts a series' covariance with the first one."""

    kind: str
    scope: Scope
    sample: Sample
    rank: int
    signs: Mapping[str, int] = field(default_factory=dict)

    def declare(self) -> Factor:
        already_free = len(self.scope.free)
        variances = [
            self.scope.value(defaults.variance(self.kind, self.sample, i)) for i in range(self.rank)
        ]
        priors = [each.prior for each in self.scope.free[already_free:]]
        shape = min((p.shape if isinstance(p, InverseGamma) else 0 for p in priors), default=0)
        partials = [[self._partial(j, i, shape) for j in range(i)] for i in range(self.rank)]
        factor = [_row(sqrt(v), row) for v, row in zip(variances, partials, strict=True)]
        free = self.scope.free[already_free:]
        if self._is_inverse_wishart(free):
            self._join_priors(free, variances, partials, factor)
        diagonal = [row[-1] for row in factor]
        return factor + [self._loadings(i, diagonal) for i in range(self.rank, self._count)]

    @property
    def _count(self) -> int:
        return len(self.sample.names)

    def _partial(self, j: int, i: int, shape: float) -> Scalar:
        """The prior is that in an inverse Wishart whose variances have this shape.

        With no shape it makes every correlation matrix equally likely (Lewandowski, Kurowicka and
        Joe, 2009).
        """
        sign = 0 if j else self.signs.get(self.sample.names[i], 0)
        a = shape + j / 2 if shape else (self.rank - j) / 2
        name, prior = correlation_name(self.kind, self.sample.names, j, i), Beta(a, a, (-1, 1))
        search = _signed(sign, _LARGEST_CORRELATION)
        return self.scope.value(
            Parameter(name, _signed(sign, 1), _signed(sign, 0.7), prior, search)
        )

    def _loadings(self, i: int, diagonal: list[Scalar]) -> list[Scalar]:
        scope, series = self.scope, self.sample.names[i]
        variance = defaults.variance(self.kind, self.sample, i)
        if self.rank == 1 and scope.mentions(variance.name):
            if series not in self.signs:
                raise InputError(
                    f"With rank 1, {variance.name} leaves open whether {series!r} moves with the "
                    f"first series or against it. Say which in {self.kind}_signs."
                )
            entry = self.signs[series] * sqrt(scope.value(variance))
            if not equals(diagonal[0], 0):
                scope.derived[label(f"{self.kind}_loading", series)] = entry / diagonal[0]
            return [entry]
        row = [self._loading(i, j, unit) for j, unit in enumerate(diagonal)]
        scope.derived[variance.name] = inner(row, row)
        return row

    def _loading(self, i: int, j: int, unit: Scalar) -> Scalar:
        """An entry of L. It is reported relative to the diagonal, but found as it stands."""
        scope, series = self.scope, self.sample.names[i]
        sign = 0 if j else self.signs.get(series, 0)
        size = defaults.shock_size(self.kind, self.sample, i) / math.sqrt(self.rank)
        relative, absolute = (
            loading_name(f"{self.kind}_{stem}", series, j) for stem in ("loading", "sd")
        )
        if scope.mentions(relative) and scope.mentions(absolute):
            raise InputError(f"{relative} and {absolute} set the same thing; use one of them.")
        if scope.mentions(relative):
            size /= defaults.shock_size(self.kind, self.sample, j)
        parameter = Parameter(
            relative, _signed(sign, math.inf), _signed(sign, 1.5 * size), Normal(0, size)
        )
        if scope.mentions(relative):
            scope.derived[absolute] = entry = scope.value(parameter) * unit
            return entry
        if equals(unit, 0):
            raise InputError(
                f"{relative} is relative to the {self.kind} cycle of {self.sample.names[j]!r}, so "
                "that cycle's variance cannot be zero."
            )
        entry = scope.value(replace(parameter, name=absolute, stands_for=relative))
        scope.report(relative, entry / unit)
        return entry

    def _is_inverse_wishart(self, free: list[Free]) -> bool:
        """Whether the variances' priors are the marginals of one, and nothing else is said."""
        n = self._count
        if self.scope.task != "sample" or n == 1 or len(free) != n * (n + 1) // 2:
            return False
        shapes = {f.prior.shape if isinstance(f.prior, InverseGamma) else None for f in free[:n]}
        return (
            len(shapes) == 1
            and None not in shapes
            and all(each.coordinate.bounds == each.parameter.domain for each in free[:n])
            and not any(self.scope.mentions(each.parameter.name) for each in free[n:])
        )

    def _join_priors(
        self, free: list[Free], variances: list[Scalar], partials: Factor, factor: Factor
    ) -> None:
        """Swap the separate priors for the inverse Wishart that has them as its marginals.

        Its scale matrix is diagonal, so each sign restriction halves it, as it halved the others.
        """
        n = self._count
        marginals = [each.prior for each in free if isinstance(each.prior, InverseGamma)]
        freedom, inverse = 2 * marginals[0].shape + n - 1, _inverse(factor)
        density: Scalar = -float(special.multigammaln(freedom / 2, n))
        for i, marginal in enumerate(marginals):
            column = [row[i] for row in inverse[i:]]
            density += freedom / 2 * math.log(marginal.scale) - marginal.scale * inner(
                column, column
            )
            density += (n - 1) / 2 * log(variances[i]) - (freedom + n + 1) * log(factor[i][i])
            for j, partial in enumerate(partials[i]):
                density += (n - j - 2) / 2 * log(1 - partial * partial)
        values = [*variances, *(partial for row in partials for partial in row)]
        for each, value in zip(free, values, strict=True):
            density -= each.prior.log_density(value)
        self.scope.log_prior = self.scope.log_prior + density


def _row(sd: Scalar, partials: list[Scalar]) -> list[Scalar]:
    row, left = [], sd
    for partial in partials:
        row.append(left * partial)
        left = left * sqrt(1 - partial * partial)
    return [*row, left]


def _inverse(factor: Factor) -> Factor:
    inverse: Factor = []
    for i, row in enumerate(factor):
        before = [-inner(row[j:i], [above[j] for above in inverse[j:]]) for j in range(i)]
        inverse.append([entry / row[i] for entry in [*before, 1.0]])
    return inverse
