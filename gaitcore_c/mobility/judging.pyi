"""Nothing here is visible to Python: see judging.pxd."""
