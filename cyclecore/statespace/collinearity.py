"""Refuse, by name, a regressor that the other diffuse states can imitate."""

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.statespace.matrices import Matrices
from cyclecore.statespace.system import System

_ALIKE = 1e-8  # of a column's length, what may be left once the others are taken out


def check_not_collinear(system: System, matrices: Matrices, sample: Sample) -> None:
    own = {term.state: name for name, term in system.coefficients.items()}
    others = [int(i) for i in np.flatnonzero(matrices.diffuse) if i not in own]
    states = others + [i for i in own if matrices.diffuse[i]]
    A, effects = np.eye(len(matrices.T))[:, states], []
    for Z in matrices.Z:
        effects.append(Z @ A)
        A = matrices.T @ A
    X = np.array(effects)[~np.isnan(sample.values)]
    lengths = np.linalg.norm(X, axis=0)
    X = X / np.where(lengths > 0, lengths, 1)
    left = np.abs(np.diag(np.linalg.qr(X, "r")))
    alike = np.flatnonzero(left < _ALIKE)
    if not alike.size or (j := int(alike[0])) < len(others):
        return
    name = own[states[j]]
    if lengths[j] == 0:
        raise InputError(f"The data cannot pin down {name}: it is zero at every observed date.")
    names = {term.state: f"the {x}" for x, terms in system.components.items() for term in terms}
    used = np.flatnonzero(np.abs(np.linalg.lstsq(X[:, :j], X[:, j])[0]) > 1e-6)
    # A slope or a seasonal's second state belongs to the component of the state before it.
    rivals = ((names | own)[max(i for i in names if i <= states[k])] for k in used)
    raise InputError(
        f"The data cannot pin down {name}: it is collinear with "
        f"{' and '.join(dict.fromkeys(rivals))}. Remove one of them."
    )
