# ActiGraph activity counts (Neishabouri et al. 2022), accumulated as samples arrive. No delay.

from cython cimport floating
from libc.stdint cimport int32_t


cdef struct Counts:
    # Arrays of four hold x, y, z and a spare lane.
    int per_tenth            # samples in a tenth of a second, which is counted as a whole
    int n_held
    double held[30]          # the unfinished tenth
    bint started
    double smoother[4]
    double band_pass[7][4]
    double total[4]


# True for the rates that need no resampling: 30 to 100 Hz in steps of 10.
cdef bint counts_supports(double rate_hz) noexcept nogil
cdef void counts_init(Counts* self, int rate_hz) noexcept nogil
cdef void counts_reset(Counts* self) noexcept nogil
# `xyz` holds n interleaved finite samples, in g.
cdef void counts_process(Counts* self, const floating* xyz, Py_ssize_t n) noexcept nogil
# The same, but for each piece, edges[k] to edges[k + 1] from 0, write x, y, z and a spare to `out`.
cdef void counts_process_each(
    Counts* self, const floating* xyz, const int32_t* edges, Py_ssize_t n_pieces, float* out
) noexcept nogil
# Write the x, y and z counts since the last call, and start again from zero.
cdef void counts_take(Counts* self, float* out3) noexcept nogil
