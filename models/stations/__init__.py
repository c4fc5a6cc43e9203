"""Key stations: the sites that cover the most weight."""
