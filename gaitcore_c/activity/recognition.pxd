# The activity of each second, from its row and the rows before it. No delay.

from libc.stdint cimport int8_t, int32_t

from gaitcore_c.activity.network cimport Networks
from gaitcore_c.events cimport Second


cdef enum:
    ROW_FEATURES = 16


cdef struct Recogniser:
    float recent[ROW_FEATURES]   # the features' means over about 3 s
    float lasting[ROW_FEATURES]  # and 12 s
    float mean_g[3]              # in the row before
    float lasting_g[3]
    float walking_g[3]           # and in the latest walking, which shows where "up" is
    int32_t walked_s
    float isvm
    float cycling                # the evidence for cycling, from 0 up
    int32_t averaged_s           # 0 at rest
    int32_t quiet_s
    float svm_mean_g             # in the row before


# The state starts as all zeros. A reset keeps where "up" is.
cdef void recogniser_reset(Recogniser* self) noexcept nogil
# Return the row's Activity, by the network for row.site.
cdef int8_t recogniser_process(
    Recogniser* self, const Networks* networks, const Second* row
) noexcept nogil
# Set the activity of n rows from one site, which is faster than one at a time. A row with a gap
# begins with a reset.
cdef void recogniser_process_each(
    Recogniser* self, const Networks* networks, int site, Second* rows, Py_ssize_t n
) noexcept nogil
# A row's Activity from cadence and ISVM alone, for a signal that the networks cannot read.
cdef int8_t plain_activity(const Second* row) noexcept nogil
