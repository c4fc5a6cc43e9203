"""How far it is on foot, along streets or without them."""
