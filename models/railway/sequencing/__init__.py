"""The punctuality that wrong decisions on the order of trains cost."""
