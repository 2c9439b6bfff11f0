"""Nothing here is visible to Python: see sorting.pxd."""
