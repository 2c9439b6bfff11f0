"""From the engine's records to tables and a summary, and how those are stored."""
