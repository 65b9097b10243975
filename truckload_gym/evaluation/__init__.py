"""Three layers: finding `policies`, `playing` them, and their stored `results`."""
