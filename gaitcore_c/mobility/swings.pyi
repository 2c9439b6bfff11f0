"""Nothing here is visible to Python: see swings.pxd."""
