"""Nothing here is visible to Python: see contacts.pxd."""
