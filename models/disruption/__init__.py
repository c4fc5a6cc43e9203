"""Bad days: delays, a reduced service, and a cancelled run."""
