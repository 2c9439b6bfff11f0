# The energy cost of one second, in MET. It has no state and no delay.

from gaitcore_c.events cimport Second


cdef enum Measure:
    MEASURE_NONE = 0
    MEASURE_MAD = 1            # mg
    MEASURE_ENMO = 2           # mg
    MEASURE_ISVM = 3
    MEASURE_COUNTS = 4         # per minute, on the vertical axis
    MEASURE_MEAN_SQUARE = 5    # of the magnitude, in g squared
    MEASURE_DEVIATION = 6      # root mean square of the magnitude less 1 g, in mg
    MEASURE_CADENCE = 7        # steps per minute
    MEASURE_SWING = 8          # the same deviation, but deaf to a calibration error, in mg


cdef enum Form:
    FORM_LINEAR = 0            # intercept + slope x
    FORM_LOGARITHMIC = 1       # intercept + slope ln x
    FORM_EXPONENTIAL = 2       # intercept exp(slope x)


cdef enum:
    ENERGY_KNOTS = 8


cdef struct Curve:
    # Straight between its knots and level beyond them.
    int measure                # a Measure; MEASURE_NONE reads as 0
    double at[ENERGY_KNOTS]    # increasing
    double met[ENERGY_KNOTS]
    double most_walking        # in a second of walking, the measure counts up to this


cdef struct Equation:
    int measure                # a Measure; MEASURE_NONE for no equation
    int form                   # a Form
    double intercept
    double slope
    int gate                   # the equation applies when this Measure...
    double gate_from           # ...is at least this


cdef struct EnergySettings:
    bint is_on
    Equation equation          # comes first; where it does not apply, the curves do
    Curve stepping[2]          # summed, in a second of walking or running
    Curve other                # in any other second
    int vertical_axis          # for counts: 0 to 2, or -1 for the axis nearest gravity
    double most_met
    Curve cycling              # in a second of cycling, if it has a measure; it comes first


cdef float energy_met(const EnergySettings* settings, const Second* row) noexcept nogil
