"""The parts of ``gaitcore monitor``: live sources, their decoders, and what is shown and kept."""
