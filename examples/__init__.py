"""The made-up regions that `trunkline init` writes."""
