"""The railway, its rules, and the stages that ask whether trains fit on it."""
