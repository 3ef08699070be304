"""The Butterworth page's equations."""

EQUATIONS = (
    "The series is the sum of a trend, a cycle and white noise: "
    r"$y_t = \mu_t + \psi_{n,t} + \varepsilon_t$.",
    r"The trend of order $m$ has $(1 - L)^m \mu_t = \text{drift} + \zeta_t$. Order 1 is a random "
    "walk; order 2 is the Hodrick-Prescott trend.",
    r"The cycle of order $n$ passes a shock $\psi_{0,t} = \kappa_t$ through $n$ damped rotations: "
    r"$\begin{bmatrix} \psi_{i,t} \\ \psi^*_{i,t} \end{bmatrix} = \rho \begin{bmatrix} "
    r"\cos\lambda_c & \sin\lambda_c \\ -\sin\lambda_c & \cos\lambda_c \end{bmatrix} "
    r"\begin{bmatrix} \psi_{i,t-1} \\ \psi^*_{i,t-1} \end{bmatrix} + "
    r"\begin{bmatrix} \psi_{i-1,t} \\ 0 \end{bmatrix}$, with damping $\rho$ and period "
    r"$2\pi/\lambda_c$. A balanced cycle drives both rows.",
    r"Its spectrum is $\sigma^2_\kappa\, g(\lambda)^n$, where $g(\lambda) = "
    r"\dfrac{|1 - \rho\cos\lambda_c\, e^{-i\lambda}|^2}"
    r"{|1 - 2\rho\cos\lambda_c\, e^{-i\lambda} + \rho^2 e^{-2i\lambda}|^2}$.",
    r"Its gain is its share of the whole spectrum, "
    r"$\dfrac{q_\kappa\, g^n}{q_\zeta (2 - 2\cos\lambda)^{-m} + q_\kappa\, g^n + 1}$, with "
    r"signal-to-noise ratios $q_\zeta = \sigma^2_\zeta / \sigma^2_\varepsilon$ and "
    r"$q_\kappa = \sigma^2_\kappa / \sigma^2_\varepsilon$.",
    "Sources: Harvey and Trimbur (2003); Pelagatti (2004), section 2.",
)
