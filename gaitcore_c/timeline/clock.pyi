"""Only C functions: see clock.pxd."""
