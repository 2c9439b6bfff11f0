"""Nothing here is visible to Python: see counter.pxd."""
