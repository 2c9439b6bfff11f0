"""Nothing here is visible to Python: see sensor.pxd."""
