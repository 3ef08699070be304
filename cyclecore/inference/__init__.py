"""The search and the samplers that models share."""
