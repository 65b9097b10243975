"""Playing policies on days, storing the results, verifying and ranking them."""
