# Reads dates and times from text.

from libc.stdint cimport uint8_t

cdef enum DateOrder:
    YEAR_FIRST
    DAY_FIRST
    MONTH_FIRST

# Return the seconds from 1970 that the clock in `text` shows, or from midnight if there is no
# date; NaN if it is no time. `offset_s` receives the stated offset from UTC, or NaN. `order`
# applies only where a four-digit year or a month's name does not settle it.
cdef double parse_clock(
    const uint8_t* text, const uint8_t* end, DateOrder order, double* offset_s
) noexcept nogil
