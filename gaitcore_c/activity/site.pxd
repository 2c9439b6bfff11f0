# Counts the rows' votes, and decides where the sensor is worn.

from libc.stdint cimport int32_t

from gaitcore_c.activity.strides cimport IS_LATER_VOTE, LATER_WEIGHT, VOTE_BITS, WHOLE_VOTE
from gaitcore_c.events cimport N_SITES, SITE_TRUNK, SITE_UNKNOWN, Second


cdef enum:
    LIVE_WEIGHT = 256        # live, older votes fade, so that a sensor that is moved is followed
    LEAST_VOTES = 5          # about 15 s of steady walking
    PRESUMED_SWINGS = 4      # up to so many, a site that has shown no walk is taken for the trunk
    ALERTING_SWINGS = 1      # the same for a live fall, whose own swings are not counted yet
    SWING_S = 5              # a fall, or a turn in bed, is one swing


cdef struct Tally:
    double shares[N_SITES]   # each site's mean chance, from the trunk on
    double weight
    int32_t n_votes
    int32_t site             # a Site; it stands until another is clear
    int32_t n_swings         # turns of 45 degrees or more from one second to the next
    float mean_g[3]          # in the row before
    double swung_until_s


cdef inline int leading_site(const Tally* self) noexcept nogil:
    cdef int k, best = 0
    for k in range(N_SITES):
        if self.shares[k] > self.shares[best]:
            best = k
    return SITE_TRUNK + best


cdef inline int clear_site(const Tally* self) noexcept nogil:
    """The fewer the votes, the more they must agree."""
    cdef int site = leading_site(self)
    if self.n_votes < LEAST_VOTES or self.shares[site - SITE_TRUNK] < 0.5 + 1.5 / self.n_votes:
        return SITE_UNKNOWN
    return site


cdef inline void count_swing(Tally* self, const Second* row) noexcept nogil:
    cdef float along = 0, before = 0, now = 0
    cdef int axis
    for axis in range(3):
        along += self.mean_g[axis] * row.mean_g[axis]
        before += self.mean_g[axis] * self.mean_g[axis]
        now += row.mean_g[axis] * row.mean_g[axis]
        self.mean_g[axis] = row.mean_g[axis]
    if (along < 0 or 2 * along * along < before * now) and not row.has_gap:
        if row.time_s >= self.swung_until_s:
            self.n_swings += 1
            self.swung_until_s = row.time_s + <double>SWING_S


cdef inline void tally_add(Tally* self, const Second* row, double most_weight) noexcept nogil:
    """The state starts as all zeros."""
    cdef double chance
    cdef int k
    if self.n_swings <= PRESUMED_SWINGS:
        count_swing(self, row)
    if row.site_votes == 0:
        return
    cdef double weight = <double>LATER_WEIGHT if row.site_votes & <int>IS_LATER_VOTE else 1.0
    self.n_votes = min(max(self.n_votes, 0), 1 << 30) + 1
    self.weight = min(self.weight + weight, most_weight)
    for k in range(N_SITES):
        chance = (row.site_votes >> k * <int>VOTE_BITS & <int>WHOLE_VOTE) / <double>WHOLE_VOTE
        self.shares[k] += (chance - self.shares[k]) * weight / self.weight
    self.site = clear_site(self) or self.site


cdef inline bint tally_allows_trunk(const Tally* self, int most_swings) noexcept nogil:
    """Whether the sensor is on the trunk, or may be taken to be.

    A short clip has had no room to show its site. But an arm swings about far more often than a
    trunk does, and each swing can pass for a fall.
    """
    if self.site != SITE_UNKNOWN:
        return self.site == SITE_TRUNK
    if self.n_votes >= LEAST_VOTES and leading_site(self) != SITE_TRUNK:
        return False
    return self.n_swings <= most_swings
