"""The Output gap page's sliders in words, and its equations."""

SLIDERS = {
    "growth_sd": (
        "How fast potential growth may move",
        "The typical change in a year of potential growth, in percentage points. The faster, the "
        "more of a long slump is taken for a slowdown.",
    ),
    "lambda_g": (
        "How fast potential growth may move",
        "Their λg: shocks to growth, beside those to the level. It is held in a fit.",
    ),
    "lambda_z": (
        "How fast the rest of r* may move",
        "Their λz: shocks to the other factors, beside those to the gap. It is held in a fit.",
    ),
    "level_sd": (
        "One-off shifts in potential",
        "The typical lasting shift in a year of potential output's level, in per cent.",
    ),
    "natural_rate_sd": (
        "How fast the natural rate may move",
        "The typical change in a year of the natural rate of unemployment, in percentage points.",
    ),
    "persistence": ("Persistence", "The gap's correlation with its last value."),
    "period": ("Period, years", "The typical length of a cycle."),
    "damping": ("Damping", "The share of a swing that survives each step."),
    "okun": ("Okun's coefficient", "The fall in unemployment, in points, for each point of gap."),
    "phillips": (
        "Slope of the Phillips curve",
        "The rise in inflation, in points, for each point of gap that lasts.",
    ),
    "a_r": ("Slope of the IS curve", "What a point on the real rate does to the gap in a quarter."),
    "b_y": ("Slope of the Phillips curve", "What a point of gap does to inflation in a quarter."),
}
EQUATIONS = (
    r"Output is potential plus the gap: $y_t = y^*_t + x_t + o_t$, where $o_t$ is a small passing "
    r"part that moves no other series. Potential has a moving growth rate: $y^*_t = y^*_{t-1} + "
    r"g_{t-1} + \eta_t$ and $g_t = g_{t-1} + \zeta_t$.",
    r"The shared gap is an AR(2), $x_t = \phi_1 x_{t-1} + \phi_2 x_{t-2} + \kappa_t$, or a "
    r"stochastic cycle.",
    r"Okun's law: $u_t = u^*_t - \beta (w_0 x_t + w_1 x_{t-1} + w_2 x_{t-2}) + \varepsilon_t$. The "
    r"weights add up to 1, and the natural rate $u^*_t$ is a random walk.",
    r"The Phillips curve: $\pi_t - \pi^*_t = \rho (\pi_{t-1} - \pi^*_{t-1}) + (1 - \rho) \gamma "
    r"x_t + e_t$. Trend inflation $\pi^*_t$ is a random walk, which expectations follow.",
    r"For r*, an IS curve takes the place of Okun's law: $x_t = a_1 x_{t-1} + a_2 x_{t-2} + "
    r"\frac{a_r}{2} \sum_{j=1}^{2} (r_{t-j} - r^*_{t-j}) + \epsilon_t$, with $r^*_t = 4 c g_t + "
    r"z_t$ and $z_t$ a random walk. Inflation follows its own lags and $x_{t-1}$.",
    "Sources: Clark (1989); Holston, Laubach and Williams (2017, 2023).",
)
