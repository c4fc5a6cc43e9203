"""The made-up region that `trunkline init` writes."""
