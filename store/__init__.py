"""The study database: publishing results to DuckDB and reading them back."""
