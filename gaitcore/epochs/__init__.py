"""From seconds to epochs, spans and clock time."""
