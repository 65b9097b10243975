"""Pictures and pages. Nothing here is imported until something is drawn."""
