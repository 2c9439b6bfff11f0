# Holds each second's row until no more steps can fall in it, then fills in steps and cadence.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from gaitcore_c.events cimport Second
from gaitcore_c.steps.bouts cimport MIN_BOUT_STEPS, is_bout_break


cdef enum:
    LEDGER_ROWS = 16         # a power of two, above the longest delay in seconds
    CADENCE_INTERVALS = 4    # two strides, so that a limp does not make cadence flicker


cdef struct Entry:
    Second row
    int32_t steps
    float cadence_spm        # at this second's last step
    double last_step_s
    bint has_gap
    bint is_too_few          # its steps do not make a bout yet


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
    if is_bout_break(time_s - ledger.recent_s[0], bout_break_s):
        n = 0
    entry.steps += 1
    entry.last_step_s = time_s
    if n > 0 and time_s > ledger.recent_s[n - 1]:
        entry.cadence_spm = <float>(60 * n / (time_s - ledger.recent_s[n - 1]))
    entry.is_too_few = n + 1 < MIN_BOUT_STEPS
    if n + 1 == MIN_BOUT_STEPS:
        for i in range(n):
            if <int64_t>ledger.recent_s[i] >= ledger.oldest:
                ledger_entry(ledger, <int64_t>ledger.recent_s[i]).is_too_few = False
    for i in range(CADENCE_INTERVALS - 1, 0, -1):
        ledger.recent_s[i] = ledger.recent_s[i - 1]
    ledger.recent_s[0] = time_s
    ledger.n_recent = n + 1


cdef inline void ledger_end_bout(Ledger* ledger) noexcept nogil:
    ledger.n_recent = 0


cdef inline bint ledger_awaits_bout(
    Ledger* ledger, int64_t known_until_s, double bout_break_s
) noexcept nogil:
    """Whether steps that are still to come could make a bout of the oldest row's."""
    cdef const Entry* entry = ledger_entry(ledger, ledger.oldest)
    return (
        entry.is_too_few
        and entry.cadence_spm > 0
        and 0 < ledger.n_recent < MIN_BOUT_STEPS
        and entry.last_step_s >= ledger.recent_s[ledger.n_recent - 1]
        and not is_bout_break(known_until_s - ledger.recent_s[0], bout_break_s)
        and known_until_s - ledger.oldest < LEDGER_ROWS // 2
    )


cdef inline bint ledger_release(Ledger* ledger, Second* row) noexcept nogil:
    """Move the oldest row into `row`, and return whether a gap touched it."""
    cdef Entry* entry = ledger_entry(ledger, ledger.oldest)
    cdef bint has_gap = entry.has_gap
    row[0] = entry.row
    row.steps = entry.steps
    row.has_gap = has_gap
    if entry.steps:
        ledger.cadence_spm = 0 if entry.is_too_few else entry.cadence_spm
        if ledger.cadence_spm > 0:
            # The bout is taken to go on until the next step is a quarter late.
            ledger.cadence_until_s = entry.last_step_s + 1.25 * 60 / entry.cadence_spm
    elif has_gap or row.time_s + 1 > ledger.cadence_until_s:
        ledger.cadence_spm = 0
    if entry.steps or row.measured_s > 0:
        row.cadence_spm = ledger.cadence_spm
    memset(entry, 0, sizeof(Entry))
    ledger.oldest += 1
    return has_gap
