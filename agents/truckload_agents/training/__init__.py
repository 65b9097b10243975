"""`truckload train`: its settings, its days and its folder."""
