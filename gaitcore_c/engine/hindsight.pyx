"""Runs the label stage over a whole recording, and carries what it learns back in time."""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t

from gaitcore_c.activity.network cimport Networks
from gaitcore_c.activity.posture cimport Postures, posture_of_row, posture_up
from gaitcore_c.activity.site cimport PRESUMED_SWINGS, clear_site, tally_add, tally_allows_trunk
from gaitcore_c.engine.labels cimport (
    Labeller, LabelSettings, labels_init, labels_posture, labels_recognise, networks_in,
)
from gaitcore_c.events cimport Fall, Second
from gaitcore_c.signal.direction cimport dot3
from gaitcore_c.steps.bouts cimport is_in_bout


cdef Py_ssize_t find_turn(
    const Second* rows, Py_ssize_t start, Py_ssize_t stop, const double* was, const double* up
) noexcept nogil:
    """The row from which `up` fits better than what it `was`: people are seldom head down."""
    cdef double gain = 0, best_gain = 0
    cdef double gravity[3]
    cdef Py_ssize_t i, best = stop
    for i in range(stop - 1, start - 1, -1):
        gravity[0], gravity[1], gravity[2] = rows[i].mean_g[0], rows[i].mean_g[1], rows[i].mean_g[2]
        if rows[i].isvm >= 0:
            gain += dot3(up, gravity) - dot3(was, gravity)
        if gain > best_gain:
            best, best_gain = i, gain
    return best


cdef class Hindsight:
    cdef LabelSettings settings
    cdef Labeller labeller
    cdef const int16_t[::1] words
    cdef const Networks* networks
    cdef Second* rows
    cdef Fall* falls
    cdef Py_ssize_t n_rows, n_falls
    cdef Py_ssize_t done, falls_done
    cdef Py_ssize_t confirmed    # the row after the last in which walking agreed with "up"

    def __init__(self, LabelSettings settings, const int16_t[::1] networks):
        self.settings, self.words, self.networks = settings, networks, networks_in(networks)

    def label(self, unsigned char[::1] rows, unsigned char[::1] falls):
        """Label the bytes of one sensor's SECOND and FALL records in place, by all their votes.

        Returns the rows at which the sensor was put back another way up.
        """
        cdef Py_ssize_t i, turn
        self.n_rows = rows.shape[0] // <Py_ssize_t>sizeof(Second)
        self.n_falls = falls.shape[0] // <Py_ssize_t>sizeof(Fall)
        self.rows = <Second*>&rows[0] if self.n_rows else NULL
        self.falls = <Fall*>&falls[0] if self.n_falls else NULL
        self.done = self.falls_done = self.confirmed = 0
        with nogil:
            labels_init(&self.labeller, &self.settings)
            for i in range(self.n_rows):
                tally_add(&self.labeller.tally, self.rows + i, INFINITY)
            self.labeller.tally.site = clear_site(&self.labeller.tally)
        turns = []
        while self.done < self.n_rows:
            with nogil:
                turn = self.label_until_turn()
            if turn >= 0:
                turns.append(turn)
        return turns

    @property
    def votes(self):
        """The Site if it is clear, each site's share of the votes, their number, and whether the
        sensor may be taken to be on the trunk."""
        tally = &self.labeller.tally
        return tally.site, tally.shares, tally.n_votes, tally_allows_trunk(tally, PRESUMED_SWINGS)

    cdef Py_ssize_t label_until_turn(self) noexcept nogil:
        cdef const Postures* postures = &self.labeller.postures
        cdef double was[3]
        cdef double up[3]
        cdef Second* row
        cdef bint knew_up
        cdef int n_turns = postures.n_turns
        cdef Py_ssize_t turn = -1
        while self.done < self.n_rows and turn < 0:
            row = self.rows + self.done
            knew_up = posture_up(postures, was) != NULL
            labels_recognise(&self.labeller, &self.settings, self.networks, row)
            self.done += 1
            if self.labeller.hides_posture:
                pass
            elif postures.n_turns != n_turns:
                turn = find_turn(
                    self.rows, self.confirmed, self.done - 1, was, posture_up(postures, up)
                )
                self.revise(turn)
                self.confirmed = self.done
            elif is_in_bout(row) and postures.astray_s == 0:
                if not knew_up and posture_up(postures, up):
                    self.revise(0)
                # A few stray steps may have taught a wrong "up", which then holds for no row.
                self.confirmed = self.done if postures.walked_s > 8 else self.confirmed
            self.label_falls(row.time_s + 1 if self.done < self.n_rows else 1e300)
        return turn

    cdef inline void label_falls(self, double before_s) noexcept nogil:
        cdef Fall* fall
        while self.falls_done < self.n_falls and self.falls[self.falls_done].time_s < before_s:
            fall = self.falls + self.falls_done
            fall.posture = labels_posture(&self.labeller, fall.gravity_g)
            self.falls_done += 1

    cdef void revise(self, Py_ssize_t start) noexcept nogil:
        """Give the rows and falls from `start` on their postures by the "up" that is known now."""
        cdef Py_ssize_t i
        for i in range(start, self.done):
            self.rows[i].posture = posture_of_row(&self.labeller.postures, self.rows + i)
        while self.falls_done and self.falls[self.falls_done - 1].time_s >= self.rows[start].time_s:
            self.falls_done -= 1
