"""Takes a live sensor's state out of its engine, and puts it back if it is safe to run.

A sensor's record is its structs, end to end. Its rows are the samples that it still holds.
"""

import numpy as np

from libc.stdint cimport int32_t
from libc.string cimport memcpy

from gaitcore_c.engine.dating cimport dating_is_sound
from gaitcore_c.engine.detector cimport Detector, Plug
from gaitcore_c.engine.inlet cimport Channel, Inlet, channel_strays, inlet_is_sound
from gaitcore_c.engine.live cimport LiveEngine
from gaitcore_c.engine.sensor cimport Sensor, sensor_is_sound
from gaitcore_c.timeline.clock cimport clock_gyro, clock_samples, clock_wait_limit

cdef size_t INLET_AT = sizeof(Sensor)
cdef size_t DETECTORS_AT = (sizeof(Sensor) + sizeof(Inlet) + 63) // 64 * 64


cdef check_size(LiveEngine engine, const unsigned char[::1] record):
    if <size_t>record.shape[0] != DETECTORS_AT + engine.states_size:
        raise ValueError("the record does not fit the engine")


cdef list plugged(LiveEngine engine, int32_t sensor):
    """Return each detector's name, the detector, and where its state lies in a record."""
    cdef const Plug* plugs = engine.context_of(sensor).plugs
    cdef Py_ssize_t i
    found = []
    for i, (name, (detector, _)) in enumerate(engine.detectors[sensor % engine.n_settings].items()):
        found.append((name, detector, DETECTORS_AT + plugs[i].state_offset))
    return found


def detectors_of(LiveEngine engine not None, int32_t sensor):
    """Return what fixes the layout of a record, besides its size."""
    cdef Detector detector
    return tuple([
        (name, detector.hooks.state_size) for name, detector, _ in plugged(engine, sensor)
    ])


def fields_of(LiveEngine engine not None, int32_t sensor, const unsigned char[::1] record):
    """Return any bytes of a record's size as that record's fields, by name."""
    cdef Detector detector
    cdef size_t at
    check_size(engine, record)
    detectors = {}
    for name, detector, at in plugged(engine, sensor):
        detectors[name] = detector.read_state(&record[0] + at)
    return {
        "state": (<const Sensor*>&record[0])[0],
        "inlet": (<const Inlet*>&record[INLET_AT])[0],
        "detectors": detectors,
    }


def read_record(LiveEngine engine not None, int32_t sensor):
    cdef Channel channel = engine.channel_of(sensor)
    cdef Detector detector
    cdef size_t at, size = DETECTORS_AT + engine.states_size
    room = np.zeros(size + 64, np.uint8)
    cdef unsigned char[::1] view = room
    cdef size_t skipped = -<size_t>&view[0] % 64  # a detector's state lies on such a boundary
    cdef unsigned char* record = &view[skipped]
    memcpy(record, channel.sensor, sizeof(Sensor))
    memcpy(record + INLET_AT, channel.inlet, sizeof(Inlet))
    memcpy(record + DETECTORS_AT, channel.context.detector_states, engine.states_size)
    for _, detector, at in plugged(engine, sensor):
        detector.tidy_state(record + at)
    return room[skipped : skipped + size]


def read_rows(LiveEngine engine not None, int32_t sensor):
    """Return the samples of the unfinished second, then the clock's rows, then the strays.

    The first has seven rows: x, y, z, the magnitude, and the high-passed x, y and z. A row of the
    others is a time and the values.
    """
    cdef Channel channel = engine.channel_of(sensor)
    samples = np.empty((7, channel.sensor.n_filled), np.float32)
    held = np.empty((channel.inlet.clock.n_held, 1 + engine.width))
    strays = np.empty((channel.inlet.dating.n_strays, 1 + engine.width))
    move_rows(&channel, samples, held, strays, False)
    return samples, held, strays


def write(
    LiveEngine engine not None, int32_t sensor, const unsigned char[::1] record,
    float[:, ::1] samples, double[:, ::1] held, double[:, ::1] strays,
):
    """Raise ValueError if they are not safe to run. The engine must then be thrown away."""
    check_size(engine, record)
    cdef const Sensor* state = <const Sensor*>&record[0]
    cdef const Inlet* inlet = <const Inlet*>&record[INLET_AT]
    if inlet.is_timed or strays.shape[0]:
        engine.reserve_clocks()
    cdef Channel channel = engine.channel_of(sensor)
    cdef double rate_hz = channel.context.settings.rate_hz
    if not sensor_is_sound(state, channel.context.settings):
        raise ValueError("the state does not fit its settings")
    if not (
        samples.shape[0] == 7 and samples.shape[1] == state.n_filled
        and held.shape[1] == strays.shape[1] == 1 + engine.width
        and held.shape[0] == inlet.clock.n_held < clock_wait_limit(channel.inlet.clock.period_s)
        and (inlet.is_timed or held.shape[0] == 0) and strays.shape[0] == inlet.dating.n_strays
        and dating_is_sound(&inlet.dating)
    ):
        raise ValueError("the samples do not fit the state")
    move_rows(&channel, samples, held, strays, True)
    if not inlet_is_sound(inlet, channel.held, rate_hz):
        raise ValueError("the clock does not fit its settings")
    cdef Detector detector
    cdef size_t at
    for name, detector, at in plugged(engine, sensor):
        if not detector.admits_state(&record[0] + at):
            raise ValueError(f"the state of the {name} does not fit its settings")
    memcpy(channel.context.detector_states, &record[0] + DETECTORS_AT, engine.states_size)
    memcpy(channel.sensor, state, sizeof(Sensor))
    memcpy(channel.inlet, inlet, sizeof(Inlet))


cdef void move_rows(
    Channel* channel, float[:, ::1] samples, double[:, ::1] held, double[:, ::1] strays,
    bint is_inward,
) noexcept:
    cdef float* planes = channel.context.planes
    cdef Py_ssize_t i, k, stride = channel.context.stride
    for i in range(samples.shape[1]):
        for k in range(4):
            move(planes + k * stride + i, &samples[k, i], 4, is_inward)
        for k in range(3):
            move(planes + 4 * (stride + i) + k, &samples[4 + k, i], 4, is_inward)
    for i in range(held.shape[0]):
        move(channel.held + i, &held[i, 0], 8, is_inward)
        move(clock_samples(&channel.inlet.clock, channel.held) + 3 * i, &held[i, 1], 24, is_inward)
        if held.shape[1] > 4:
            move(clock_gyro(&channel.inlet.clock, channel.held) + 3 * i, &held[i, 4], 24, is_inward)
    if strays.shape[0]:
        move(channel_strays(channel), &strays[0, 0], 8 * strays.shape[0] * held.shape[1], is_inward)
