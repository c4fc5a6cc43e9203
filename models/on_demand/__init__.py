"""Small rail vehicles that run on demand."""
