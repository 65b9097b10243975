"""Watching a played day: as a page, a poster or an animation."""
