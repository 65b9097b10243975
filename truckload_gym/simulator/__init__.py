"""The one simulator that holds the rules. Environments are views of it."""
