"""Short vectors, and the test of which instruction sets the processor has."""
