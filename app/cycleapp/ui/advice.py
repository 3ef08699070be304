"""The library's advice, which names its arguments, reworded for the controls that pages have."""

from cyclecore.notices import reworded

_REWORDED = {
    "Allow more draws, tighten a prior or fix a parameter.": (
        "Fit again and let it run, tighten a prior or simplify the model."
    ),
    "Fix a parameter or simplify the model.": "Simplify the model.",
    "Hold it fixed, widen its bounds, or give it a prior.": (
        "Hold it when fitting, under Options, or give it a prior and use the Bayesian fit."
    ),
    "Hold it fixed, or widen period_bounds.": "Switch off Estimate the period, and set it.",
    "consider excluding them.": "model them or leave them out, in the data bar.",
    " Set delta yourself.": "",
    " Raise delta.": "",
    "The sign of alpha_phase": "The sign of the phase's response",
    "the prior on phase_sd or on precision": "the prior on the phase noise or on the noise",
    "Hold the correlation too.": "Switch on Hold the correlation when fitting, under Options.",
    "Raise p to": "Under Options, raise the AR order to",
    "Output must be 100 × log of it.": "Under Transform in the data bar, choose 100 × log.",
    "Give its annualised growth, in per cent a year.": "Under Series, choose Annualised growth.",
    "Give it in per cent a year, such as 2.5.": "Under Series, choose × 100 as its transform.",
    " Fill it in, or leave ": " Narrow the Sample, or under Exclude leave ",
    "declare that (aggregate).": "say so on the left.",
    "See prior_sensitivity().": "See the tab Weight of priors.",
    " To hold it at one value, use fixed.": "",
}


def on_a_page(words: str) -> str:
    for ours, theirs in _REWORDED.items():
        words = words.replace(ours, theirs)
    return words


def without_modelling(notice: str) -> str:
    """For a page that cannot model unusual periods."""
    advice = "this page cannot model them, so under Unusual periods choose Leave them out."
    return reworded(notice, notice.replace("consider excluding them.", advice))
