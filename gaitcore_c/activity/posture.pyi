"""Nothing here is visible to Python: see posture.pxd."""
