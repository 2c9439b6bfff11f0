"""Nothing here is visible to Python: see heading.pxd."""
