"""The baseline policies. Each is an ordinary client of an environment."""
