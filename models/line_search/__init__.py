"""The search for the lines that are best in the forecast: a quick estimate ranks many, and a few are forecast."""
