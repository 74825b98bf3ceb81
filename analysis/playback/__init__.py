"""A played run as charts, a replay page and a GIF."""
