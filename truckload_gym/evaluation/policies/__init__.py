"""Finding policies, and telling them apart."""
