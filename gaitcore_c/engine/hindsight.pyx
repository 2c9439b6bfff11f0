"""Runs the label stage over a whole recording, and carries what it learns back in time."""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t

from gaitcore_c.activity.network cimport Networks
from gaitcore_c.activity.posture cimport Postures, posture_of_row, posture_up
from gaitcore_c.activity.site cimport PRESUMED_SWINGS, clear_site, tally_add, tally_allows_trunk
from gaitcore_c.engine.columns cimport Columns
from gaitcore_c.engine.labels cimport (
    Labeller, LabelSettings, labels_complete, labels_init, labels_posture, labels_recognise_each,
    networks_in,
)
from gaitcore_c.events cimport Fall, Second
from gaitcore_c.signal.direction cimport dot3
from gaitcore_c.steps.bouts cimport is_in_bout

cdef enum:
    TILE = 128  # rows that are gathered from the columns together


cdef class Hindsight:
    cdef LabelSettings settings
    cdef Labeller labeller
    cdef const int16_t[::1] words
    cdef const Networks* networks
    cdef Columns seconds, labels
    cdef Second tile[TILE]
    cdef Py_ssize_t tile_first, tile_size
    cdef Fall* falls
    cdef Py_ssize_t n_rows, n_falls, n_edges
    cdef const Py_ssize_t[::1] ignored
    cdef Py_ssize_t done, falls_done, edges_done
    cdef Py_ssize_t confirmed    # the row after the last in which walking agreed with "up"

    def __init__(self, LabelSettings settings, const int16_t[::1] networks):
        self.settings, self.words, self.networks = settings, networks, networks_in(networks)
        labels_init(&self.labeller, &self.settings)

    def count_votes(self, const unsigned char[::1] rows):
        """Take the bytes of the recording's next SECOND records."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0] // <Py_ssize_t>sizeof(Second)):
                tally_add(&self.labeller.tally, <const Second*>&rows[0] + i, INFINITY)

    def recount_votes(self, Columns seconds, Py_ssize_t n_rows):
        """Forget the votes so far, and count those of `seconds`."""
        cdef Py_ssize_t i
        labels_init(&self.labeller, &self.settings)
        with nogil:
            for i in range(n_rows):
                if i % TILE == 0:
                    seconds.gather(<char*>self.tile, i, min(n_rows - i, <Py_ssize_t>TILE))
                tally_add(&self.labeller.tally, &self.tile[i % TILE], INFINITY)

    def label(
        self, Columns seconds, Columns labels, Py_ssize_t n_rows, unsigned char[::1] falls,
        const Py_ssize_t[::1] ignored=None,
    ):
        """Read `seconds`, and write `labels` and the bytes of the FALL records, by all the votes.

        `ignored` holds the starts and stops, in order, of the rows that teach nothing about "up".
        Returns the rows at which the sensor was put back another way up.
        """
        cdef Py_ssize_t turn
        self.seconds, self.labels, self.n_rows = seconds, labels, n_rows
        self.ignored, self.n_edges = ignored, 0 if ignored is None else ignored.shape[0]
        self.n_falls = falls.shape[0] // <Py_ssize_t>sizeof(Fall)
        self.falls = <Fall*>&falls[0] if self.n_falls else NULL
        self.labeller.tally.site = clear_site(&self.labeller.tally)
        turns = []
        while self.done < self.n_rows:
            with nogil:
                turn = self.label_until_turn()
            if turn >= 0:
                turns.append(turn)
        self.labels.scatter(<char*>self.tile, self.tile_first, self.tile_size)
        self.seconds = self.labels = None
        return turns

    @property
    def votes(self):
        """The Site if it is clear, each site's share of the votes, their number, and whether the
        sensor may be taken to be on the trunk."""
        tally = &self.labeller.tally
        allows_trunk = tally_allows_trunk(tally, PRESUMED_SWINGS)
        return clear_site(tally), tally.shares, tally.n_votes, allows_trunk

    cdef inline Second* row_at(self, Py_ssize_t i) noexcept nogil:
        """The row is valid until the next call."""
        if not 0 <= i - self.tile_first < self.tile_size:
            self.labels.scatter(<char*>self.tile, self.tile_first, self.tile_size)
            self.tile_first = i - i % TILE
            self.tile_size = min(self.n_rows - self.tile_first, <Py_ssize_t>TILE)
            self.seconds.gather(<char*>self.tile, self.tile_first, self.tile_size)
        return &self.tile[i - self.tile_first]

    cdef Py_ssize_t find_turn(self, const double* was, const double* up) noexcept nogil:
        """The row from which `up` fits better than what it `was`: people are seldom head down."""
        cdef double gain = 0, best_gain = 0
        cdef double gravity[3]
        cdef const Second* row
        cdef Py_ssize_t i, best = self.done - 1
        for i in range(self.done - 2, self.confirmed - 1, -1):
            row = self.row_at(i)
            gravity[0], gravity[1], gravity[2] = row.mean_g[0], row.mean_g[1], row.mean_g[2]
            if row.isvm >= 0:
                gain += dot3(up, gravity) - dot3(was, gravity)
            if gain > best_gain:
                best, best_gain = i, gain
        return best

    cdef Py_ssize_t label_until_turn(self) noexcept nogil:
        cdef const Postures* postures = &self.labeller.postures
        cdef double was[3]
        cdef double up[3]
        cdef Second* row
        cdef double end_s
        cdef bint knew_up
        cdef int n_turns = postures.n_turns
        cdef Py_ssize_t turn = -1
        while self.done < self.n_rows and turn < 0:
            row = self.row_at(self.done)
            if self.done == self.tile_first:
                labels_recognise_each(
                    &self.labeller, &self.settings, self.networks, row, self.tile_size
                )
            end_s = row.time_s + 1
            knew_up = posture_up(postures, was) != NULL
            while self.edges_done < self.n_edges and self.ignored[self.edges_done] <= self.done:
                self.edges_done += 1
            self.labeller.postures.learns_nothing = self.edges_done % 2
            labels_complete(&self.labeller, row)
            self.done += 1
            if self.labeller.hides_posture or postures.learns_nothing:
                pass
            elif postures.n_turns != n_turns:
                turn = self.find_turn(was, posture_up(postures, up))
                self.revise(turn)
                self.confirmed = self.done
            elif is_in_bout(row) and postures.astray_s == 0:
                if not knew_up and posture_up(postures, up):
                    self.revise(0)
                # A few stray steps may have taught a wrong "up", which then holds for no row.
                self.confirmed = self.done if postures.walked_s > 8 else self.confirmed
            self.label_falls(end_s if self.done < self.n_rows else 1e300)
        return turn

    cdef inline void label_falls(self, double before_s) noexcept nogil:
        cdef Fall* fall
        while self.falls_done < self.n_falls and self.falls[self.falls_done].time_s < before_s:
            fall = self.falls + self.falls_done
            fall.posture = labels_posture(&self.labeller, fall.gravity_g)
            self.falls_done += 1

    cdef void revise(self, Py_ssize_t start) noexcept nogil:
        """Give the rows and falls from `start` on their postures by the "up" that is known now."""
        cdef double start_s = self.row_at(start).time_s
        cdef Second* row
        cdef Py_ssize_t i
        for i in range(start, self.done):
            row = self.row_at(i)
            row.posture = posture_of_row(&self.labeller.postures, row)
        while self.falls_done and self.falls[self.falls_done - 1].time_s >= start_s:
            self.falls_done -= 1
