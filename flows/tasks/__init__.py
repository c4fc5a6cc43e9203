"""The stages as tasks take them: files and earlier results in, a model called, tables out.

A model that needs Pyomo is imported inside its stage, because Pyomo takes longer to load than a cached run does.
"""
