"""What radios and hosts do to samples and their stamps."""

import numpy as np


def lost_packets(n, rng, share=0.05, size=5):
    """Return which of n rows are lost."""
    return np.repeat(rng.random(n // size + 1) < share, size)[:n]


def arrivals(true_s, rng, size, delay_s=0.0, burst_s=0.0, is_shared=False, in_order=True):
    """Date each packet when it arrives: all its rows alike, or counted back from the last."""
    packet = np.arange(len(true_s)) // size
    sent_s = true_s[np.minimum(np.arange(1, packet[-1] + 2) * size, len(true_s)) - 1]
    arrival_s = sent_s + rng.exponential(delay_s, len(sent_s))
    if burst_s:
        arrival_s = np.ceil(arrival_s / burst_s) * burst_s
    if in_order:
        arrival_s = np.maximum.accumulate(arrival_s)
    return arrival_s[packet] + (0 if is_shared else true_s - sent_s[packet])


RADIOS = {
    "a stamp for each packet": {"size": 36, "is_shared": True},
    "that, with delays": {"size": 36, "is_shared": True, "delay_s": 0.08},
    "that, in bursts": {"size": 12, "is_shared": True, "burst_s": 1.0, "delay_s": 0.01},
    "delays": {"size": 5, "delay_s": 0.05},
    "unrelated delays": {"size": 10, "delay_s": 0.1, "in_order": False},
    "bursts": {"size": 5, "burst_s": 0.7},
    "single samples in bursts": {"size": 1, "burst_s": 0.25},
}
