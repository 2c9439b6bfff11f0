"""Nothing here is visible to Python: see dating.pxd."""
