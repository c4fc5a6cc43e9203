"""Every journey between two places that is worth taking: the Pareto set in time, changes and fare."""
