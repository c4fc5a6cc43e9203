"""Users' files in and out, the tables they become, and geometry."""
