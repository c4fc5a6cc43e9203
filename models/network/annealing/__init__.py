"""Simulated annealing over networks, compiled. It supplies the design that the exact search has to beat."""
