# One wearer of a fleet: rows → dating → the reorder buffer → the stage → a sensor's own live engine
# → events on the input's clock, and the epochs of the last days.

from libc.stdint cimport int32_t

from gaitcore_c.engine.inlet cimport Channel
from gaitcore_c.engine.live cimport LiveEngine
from gaitcore_c.engine.outbox cimport Outbox, Queue
from gaitcore_c.engine.sensor cimport Context, Sensor
from gaitcore_c.fleet.history cimport History, HistoryRoom
from gaitcore_c.fleet.sorting cimport ROW_WIDTH, Sorter, SorterRoom
from gaitcore_c.measures.intensity cimport N_PLANES
from gaitcore_c.simd.lanes cimport prefetch


cdef enum:
    N_FORMER = 3
    N_TOLD = 8
    STAGE_ROWS = 128


cdef struct Late:
    double time_s            # as it was given
    int32_t sensor
    int32_t reason           # a Refusal
    float values[ROW_WIDTH]


cdef struct Tray:
    # One of the engine's queues.
    size_t size              # of a record
    size_t time_at           # the offset of its time_s
    size_t n_dated_bytes


cdef struct Post:
    # Where all the wearers of a fleet leave what they find.
    Outbox* outbox
    Tray* trays
    Py_ssize_t n_trays
    Queue late               # `lost` also tells that an epoch could not be kept


cdef struct Stage:
    # Rows in their final order. The engine takes a whole second in half the time of its packets.
    int32_t most_settings    # so many rows go on, though their second has not ended
    int32_t n
    int32_t n_due            # the rows that will end the engine's second
    double time_s[STAGE_ROWS]
    float values[ROW_WIDTH * STAGE_ROWS]


cdef struct Book:
    # What is saved beside the sensor.
    Sorter sorter
    Stage stage
    double former_origins_s[N_FORMER]  # before the latest jumps, for events that are still to come,
    double former_until_s[N_FORMER]    # and how far on the sensor's own clock each held
    double told_s[N_TOLD]    # alerts that were given during a stall, and must not come again
    int32_t told_status[N_TOLD]
    int32_t n_told
    History history


cdef struct Member:
    Channel channel
    size_t states_size       # of its detectors
    SorterRoom room
    Book book
    HistoryRoom past


cdef class Wearer:
    cdef Member* member      # in a slot, with the hashes of its room
    cdef readonly LiveEngine engine
    cdef LiveEngine model    # whose settings it runs by
    cdef size_t rows_size, hashes_size

    # Report the falls that would be open or decided if the signal ended here. Nothing else changes.
    cdef int report_stall(self, Post* post) except -1


# Thousands of wearers do not fit in the cache, and a packet would mostly wait for memory. These
# fetch what it works on, each a wearer or two after the one before, whose fields it reads.

cdef inline void member_fetch(const Member* self) noexcept nogil:
    fetch(self, &self.book.stage.time_s)


cdef inline void member_fetch_rows(const Member* self) noexcept nogil:
    cdef const Stage* stage = &self.book.stage
    fetch(&self.channel.inlet.dating, &self.channel.inlet.dating.marks)
    prefetch(self.room.recent + self.book.sorter.next_recent, 128)
    prefetch(&stage.time_s[stage.n], 128)
    prefetch(&stage.values[self.book.sorter.settings.width * stage.n], 192)


cdef inline void member_fetch_engine(const Member* self) noexcept nogil:
    """A second touches a third of this. All of it at once comes sooner than that, line by line."""
    cdef const Context* context = &self.channel.context
    prefetch(self.channel.sensor, sizeof(Sensor))
    prefetch(context.detector_states, self.states_size)
    prefetch(context.planes, N_PLANES * context.stride * sizeof(float))
    fetch(self.channel.inlet, &self.channel.inlet.singles)
    fetch(&self.book.former_origins_s, self + 1)


cdef inline void fetch(const void* start, const void* stop) noexcept nogil:
    prefetch(start, <const char*>stop - <const char*>start + 63)


# n rows of the wearer's width, with their stamps as they were given.
cdef void member_take(
    Member* self, Post* post, const double* stamps, const float* values, Py_ssize_t n
) noexcept nogil
cdef void member_flush(Member* self, Post* post) noexcept nogil
