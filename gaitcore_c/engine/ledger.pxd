# Holds each second's row until no more steps can fall in it, then fills in steps and cadence.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from gaitcore_c.events cimport Second


cdef enum:
    LEDGER_ROWS = 16         # a power of two, above the longest delay in seconds
    CADENCE_INTERVALS = 4    # two strides, so that a limp does not make cadence flicker


cdef struct Entry:
    Second row
    int32_t steps
    float cadence_spm        # at this second's last step
    double last_step_s
    bint has_gap


cdef struct Ledger:
    Entry entries[LEDGER_ROWS]
    int64_t oldest           # the first second not yet released
    double recent_s[CADENCE_INTERVALS]  # this bout's latest steps, newest first
    int32_t n_recent
    float cadence_spm        # carried into seconds that fall between two slow steps
    double cadence_until_s


cdef inline Entry* ledger_entry(Ledger* ledger, int64_t second) noexcept nogil:
    return &ledger.entries[second & (LEDGER_ROWS - 1)]


cdef inline void ledger_add_step(Ledger* ledger, double time_s, double bout_break_s) noexcept nogil:
    cdef Entry* entry = ledger_entry(ledger, max(<int64_t>time_s, ledger.oldest))
    cdef int32_t i, n = min(ledger.n_recent, <int32_t>CADENCE_INTERVALS)
    if time_s - ledger.recent_s[0] > bout_break_s:
        n = 0
    entry.steps += 1
    entry.last_step_s = time_s
    if n > 0 and time_s > ledger.recent_s[n - 1]:
        entry.cadence_spm = <float>(60 * n / (time_s - ledger.recent_s[n - 1]))
    for i in range(CADENCE_INTERVALS - 1, 0, -1):
        ledger.recent_s[i] = ledger.recent_s[i - 1]
    ledger.recent_s[0] = time_s
    ledger.n_recent = n + 1


cdef inline void ledger_end_bout(Ledger* ledger) noexcept nogil:
    ledger.n_recent = 0


cdef inline bint ledger_release(Ledger* ledger, Second* row) noexcept nogil:
    """Move the oldest row into `row`, and return whether a gap touched it."""
    cdef Entry* entry = ledger_entry(ledger, ledger.oldest)
    cdef bint has_gap = entry.has_gap
    row[0] = entry.row
    row.steps = entry.steps
    if entry.steps:
        ledger.cadence_spm = entry.cadence_spm
        if entry.cadence_spm > 0:
            # The bout is taken to go on until the next step is a quarter late.
            ledger.cadence_until_s = entry.last_step_s + 1.25 * 60 / entry.cadence_spm
    elif has_gap or row.time_s + 1 > ledger.cadence_until_s:
        ledger.cadence_spm = 0
    if entry.steps or row.measured_s > 0:
        row.cadence_spm = ledger.cadence_spm
    memset(entry, 0, sizeof(Entry))
    ledger.oldest += 1
    return has_gap
