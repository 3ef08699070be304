"""One module for each model, and the components that linear models are made of."""
