"""The saved form of live state, which a stream and a fleet's wearer share.

The settings are worked out again from the options, and the state is laid over a fresh one by field
name. So a kernel may gain or lose a field freely. One that is renamed or resized, or changes its
meaning, needs a new `envelope.VERSION` and a step in `compat.streams`.
"""
