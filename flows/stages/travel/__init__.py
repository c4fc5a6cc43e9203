"""Demand, the car, links to stops, skims, the mode split, the assignment, crowding and counts."""
