"""Nothing here is visible to Python: see intensity.pxd."""
