"""Regular services, fitted between the trains that run already."""
