"""What the `matching` observations of both discrete environments are made of."""
