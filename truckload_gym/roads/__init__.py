"""Road networks, and the sites on them."""
