"""The streets that people walk along: their tables, which ways count, and where lines meet."""
