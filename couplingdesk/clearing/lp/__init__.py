"""Linear programs with long piecewise costs, solved a small part at a time. Knows nothing of markets."""
