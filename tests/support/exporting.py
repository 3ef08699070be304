"""What the tests of exports share."""

from dataclasses import replace

HOSTILE = "\"]); raise SystemExit # '\n$\\frac$ <b>{x}\\"


def finish_early(lab, draws):
    """A Bayesian fit whose Stop button is pressed once the chains have this many draws."""
    model, y, options = lab.problem(lab.settings())
    posterior = model.sample(y, seed=lab.seed, ess=lab.ess, max_draws=draws, **options)
    posterior = replace(posterior, chains=replace(posterior.chains, ending="stopped"))
    outcome = lab.outcome_of(lab.settings(), posterior)
    lab.param.update(outcome=outcome, **outcome.values)
