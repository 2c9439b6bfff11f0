"""The binary formats of devices, one to a file."""
