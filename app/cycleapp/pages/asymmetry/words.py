"""The Asymmetry page's equations."""

EQUATIONS = (
    r"A wave of period $\tau$ falls for $a^-$ steps and rises for $a^+ = \tau - a^-$. With "
    r"$u = (t + \varphi) \bmod \tau$, it is $x_t = \rho\cos(\pi u / a^-)$ for $u \le a^-$, and "
    r"$x_t = -\rho\cos(\pi (u - a^-) / a^+)$ after that (Artiach 2011).",
    r"Its autocovariance $s(k) = \frac{1}{\tau}\sum_{t=1}^{\tau} x_t x_{t+k}$ returns to the "
    r"variance at $k = \tau$, but reaches its negative at $\tau/2$ only if the wave is symmetric. "
    r"Variance moves from the periodogram's first harmonic to $2\pi j/\tau$, $j \gt 1$.",
    r"The data are $y_t = \mu + x_t + \varepsilon_t$, fitted by global least squares, and "
    r"$\text{SNR} = \rho^2 / 2\sigma_\varepsilon^2$. A single wave runs from trough to trough, so "
    r"$\varphi = a^-$; its symmetric fit has $a^+ = \tau/2$.",
    r"Symmetry is tested by $(\hat a^+ - \tau/2) / \text{s.e.}$ The paper's standard error, from "
    r"$\sigma^2 (J'J)^{-1}$, takes the noise as independent, and rejects far too often when it is "
    r"not. The robust one, from $(J'J)^{-1} J' \Omega J (J'J)^{-1}$, fits ARMA noise $\Omega$ by "
    "restricted likelihood. “Clearly asymmetric” means that the robust test rejects at 5%.",
)
