"""Nothing here is visible to Python: see inlet.pxd."""
