"""The comparison dashboard and the SQL behind it."""

DASHBOARD = "dashboard.html"
