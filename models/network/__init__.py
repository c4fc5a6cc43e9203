"""The core network: lines between key stations that win the most trips within their limits."""
