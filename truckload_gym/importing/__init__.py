"""Users' own roads, customers and orders, from files as people really save them."""
