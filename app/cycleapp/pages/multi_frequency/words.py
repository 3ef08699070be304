"""The Multi-frequency page's names for parameters, and its equations."""

_LABELS = {
    "amplitude": "Amplitude",
    "alpha_amplitude": "Amplitude response",
    "alpha_phase": "Phase response",
    "amplitude_sd": "Amplitude noise",
    "phase_sd": "Phase noise",
    "noise_sd": "Noise",
    "partial1": "Amplitude memory",
    "phase_persistence": "Phase memory",
    "intercept": "Mean",
}
_NUMBERED = {
    "period": "Period",
    "weight": "Weight",
    "shift": "Shift",
    "partial": "Partial autocorrelation",
    "trend": "Trend coefficient",
    "start": "Amplitude start",
}
EQUATIONS = (
    r"The series is $k$ sine waves with one amplitude and one phase, around a polynomial mean: "
    r"$y_t = (a + A_{t-1}) \sum_{j=1}^k q_j \sin\big(\lambda_j (t + p_j + P_{t-1})\big) + \mu(t) + "
    r"\varepsilon_t$, with periods $2\pi/\lambda_j$, weights $q_j$ and $q_1 = 1$.",
    r"With one shock, the series' own error moves both: $\Phi(L) A_t = \alpha_A \varepsilon_t$ and "
    r"$P_t = \psi P_{t-1} + \alpha_P \varepsilon_t$. The phase is a random walk unless "
    r"$|\psi| < 1$. The noise sliders are $\alpha_A \sigma$ and $\alpha_P \sigma$; the responses "
    r"are $\alpha_A$ and $\alpha_P$. With separate shocks, $A_t$ and $P_t$ each have their own.",
    r"For a random-walk phase with shock variance $\sigma_P^2$, the autocovariance is "
    r"$\gamma(\tau) = \tfrac12 \sum_j q_j^2 e^{-\tau \lambda_j^2 \sigma_P^2 / 2} "
    r"\big[(\gamma_A(\tau) + a^2) \cos \lambda_j \tau - a \lambda_j c(\tau) \sin \lambda_j \tau"
    r"\big]$, plus $\sigma^2$ at lag 0, where $c(\tau)$ is the covariance of $A$ with the phase's "
    r"move over $\tau$ steps.",
    r"The clock plots a cycle $C_t$ against its change $C_t - C_{t-1}$. A quadrant's probability "
    "is the share of the posterior's paths that lie in it.",
    "Source: Lenart, Kwiatkowski and Wróblewska (2024).",
)


def label_of(name: str) -> str:
    return _LABELS.get(name) or f"{_NUMBERED[name[:-1]]} {name[-1]}"
