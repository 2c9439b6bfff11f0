"""Nothing here is visible to Python: see energy.pxd."""
