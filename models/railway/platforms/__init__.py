"""How many tracks a station needs, and which train takes which."""
