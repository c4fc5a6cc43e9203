"""Appraisal: what a scenario costs, who gains, and whether it is acceptable."""
