"""One reader per kind of file, so that a fix serves every input."""
