"""The state-space engine, priors, optimiser, sampler and results that all models share."""
