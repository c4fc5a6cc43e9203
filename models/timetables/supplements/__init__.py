"""Where the spare minutes of a run cut delay most."""
