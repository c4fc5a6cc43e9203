"""How many units each train needs."""
