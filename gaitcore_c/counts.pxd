# ActiGraph activity counts (Neishabouri et al. 2022), accumulated as samples arrive. No delay.

from cython cimport floating


cdef struct Counts:
    # Arrays of four hold x, y, z and a spare lane.
    int down                 # 30 Hz is one sample in `down`, at three times the input's rate
    int until_kept           # such samples before the next one that is kept
    int in_second            # 30 Hz samples so far in this second
    bint started
    double smoother[4]
    double band_pass[7][4]
    double triple[4]         # sum of the 30 Hz values in this tenth of a second
    double total[4]


# True for the rates that need no resampling: 30 to 100 Hz in steps of 10.
cdef bint counts_supports(double rate_hz) noexcept nogil
cdef void counts_init(Counts* self, int rate_hz) noexcept nogil
cdef void counts_reset(Counts* self) noexcept nogil
# `xyz` holds n interleaved finite samples, in g.
cdef void counts_process(Counts* self, const floating* xyz, Py_ssize_t n) noexcept nogil
# Write the x, y and z counts since the last call, and start again from zero.
cdef void counts_take(Counts* self, float* out3) noexcept nogil
