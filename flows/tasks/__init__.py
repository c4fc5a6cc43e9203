"""The stages as tasks take them: files and earlier results in, a model called, tables out."""
