"""The mathematics, a folder per stage: tables and settings in, tables out."""
