"""The slow, obvious twin of the engine: one joint Gaussian, and generalised least squares."""

import numpy as np
from scipy import linalg


class DenseGaussian:
    """states = mean + G delta + N(0, S), with a flat prior on the diffuse starting values delta."""

    def __init__(self, T, Q, c, Z, H, d, diffuse, dated=None):
        """`dated` (n, m, m) has the covariance of the shock that arrives at each date."""
        (n, _, m), s = Z.shape, ~diffuse
        self.n, self.m = n, m
        a, P = np.zeros(m), np.zeros((m, m))
        if s.any():
            a[s] = np.linalg.solve(np.eye(s.sum()) - T[np.ix_(s, s)], c[s])
            P[np.ix_(s, s)] = linalg.solve_discrete_lyapunov(T[np.ix_(s, s)], Q[np.ix_(s, s)])
        power = [np.linalg.matrix_power(T, k) for k in range(n)]
        reach = np.block([[power[i - j] if i >= j else 0 * T for j in range(n)] for i in range(n)])
        self.mean = reach @ np.concatenate([a, *[c] * (n - 1)])
        self.S = reach @ linalg.block_diag(P, *([Q] * n if dated is None else dated)[1:]) @ reach.T
        self.G = reach[:, :m][:, diffuse]
        self.Z, self.H, self.d = linalg.block_diag(*Z), H.ravel(), np.tile(d, n)

    def _observed(self, y):
        seen = ~np.isnan(y.ravel())
        Z = self.Z[seen]
        error = (y.ravel() - self.d)[seen] - Z @ self.mean
        return Z, Z @ self.G, Z @ self.S @ Z.T + np.diag(self.H[seen]), error

    def identified(self, y):
        X = self._observed(y)[1]
        return X.shape[1] == 0 or (len(X) >= X.shape[1] and np.linalg.svd(X)[1][-1] > 1e-3)

    def loglike(self, y):
        _, X, V, error = self._observed(y)
        contrasts = linalg.null_space(X.T) if X.size else np.eye(len(V))
        e, C = contrasts.T @ error, contrasts.T @ V @ contrasts
        value = len(e) * np.log(2 * np.pi) + np.linalg.slogdet(C)[1] + e @ np.linalg.solve(C, e)
        # The convention: complete data get the density of the rest given their first values.
        first = np.empty((0, X.shape[1]))
        for row in self.Z @ self.G:
            if row.size and np.linalg.matrix_rank(np.vstack([first, row]), 1e-9) > len(first):
                first = np.vstack([first, row])
        return -0.5 * (value + np.linalg.slogdet(X.T @ X)[1]) + np.linalg.slogdet(first)[1]

    def _kriging(self, y):
        Z, X, V, error = self._observed(y)
        bordered = np.block([[V, X], [X.T, np.zeros((X.shape[1],) * 2)]])
        right = np.vstack([Z @ self.S, self.G.T])
        return np.linalg.solve(bordered, right), right, error

    def smooth(self, y):
        """Mean (n, m) and the joint covariance (n, m, n, m) of the states."""
        solved, right, error = self._kriging(y)
        mean = self.mean + solved[: error.size].T @ error
        return mean.reshape(self.n, self.m), (self.S - right.T @ solved).reshape(
            (self.n, self.m) * 2
        )

    def weights(self, y, date, w):
        solved, _, error = self._kriging(y)
        out = np.zeros(y.shape)
        out[~np.isnan(y)] = solved[: error.size].reshape(-1, self.n, self.m)[:, date] @ w
        return out
