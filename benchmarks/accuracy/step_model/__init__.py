"""The parts of fit_steps: the recordings, their labels and variations, and the network."""
