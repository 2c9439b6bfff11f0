"""MET from one second's movement, by an equation or by a curve for the placement."""

from libc.math cimport NAN, exp, fabs, isnan, log, sqrt

from gaitcore_c.events cimport ACTIVITY_CYCLE, ACTIVITY_RUN, ACTIVITY_WALK, Second
from gaitcore_c.steps.bouts cimport is_in_bout


cdef inline int vertical_axis(const EnergySettings* settings, const Second* row) noexcept nogil:
    cdef int axis, nearest = 0
    if 0 <= settings.vertical_axis < 3:
        return settings.vertical_axis
    for axis in range(1, 3):
        if fabs(row.mean_g[axis]) > fabs(row.mean_g[nearest]):
            nearest = axis
    return nearest


cdef inline double measured(
    const EnergySettings* settings, const Second* row, int measure
) noexcept nogil:
    cdef double mean = row.svm_mean_g, sd = row.svm_sd_g
    if measure == MEASURE_MAD:
        return row.mad_mg
    if measure == MEASURE_ENMO:
        return row.enmo_mg
    if measure == MEASURE_ISVM:
        return row.isvm
    if measure == MEASURE_COUNTS:
        return 60.0 * row.counts[vertical_axis(settings, row)] / row.measured_s
    if measure == MEASURE_MEAN_SQUARE:
        return mean * mean + sd * sd
    if measure == MEASURE_DEVIATION:
        return 1000 * sqrt((mean - 1) * (mean - 1) + sd * sd)
    if measure == MEASURE_SWING:
        # A swinging arm raises the mean magnitude. Up to 80 mg of that may be the sensor's error.
        mean = 1.5 * max(mean - 1.08, 0.0)
        return 1000 * sqrt(mean * mean + sd * sd)
    if measure == MEASURE_CADENCE:
        return row.cadence_spm
    return 0


cdef inline double along(
    const Curve* curve, const EnergySettings* settings, const Second* row
) noexcept nogil:
    cdef double x = measured(settings, row, curve.measure)
    cdef int k
    if row.activity == ACTIVITY_WALK and x > curve.most_walking:
        x = curve.most_walking
    if x <= curve.at[0]:
        return curve.met[0]
    for k in range(1, ENERGY_KNOTS):
        if x < curve.at[k]:
            return curve.met[k - 1] + (curve.met[k] - curve.met[k - 1]) * (
                (x - curve.at[k - 1]) / (curve.at[k] - curve.at[k - 1])
            )
    return curve.met[ENERGY_KNOTS - 1]


cdef inline double solved(const Equation* equation, double x) noexcept nogil:
    if equation.form == FORM_LOGARITHMIC:
        return equation.intercept + equation.slope * log(1e-30 if x < 1e-30 else x)
    if equation.form == FORM_EXPONENTIAL:
        return equation.intercept * exp(equation.slope * x)
    return equation.intercept + equation.slope * x


cdef float energy_met(const EnergySettings* settings, const Second* row) noexcept nogil:
    cdef const Equation* equation = &settings.equation
    cdef double met
    if not settings.is_on or not row.measured_s > 0 or isnan(row.isvm):
        return NAN
    if equation.measure != MEASURE_NONE and (
        measured(settings, row, equation.gate) >= equation.gate_from
    ):
        met = solved(equation, measured(settings, row, equation.measure))
    elif row.activity == ACTIVITY_CYCLE and settings.cycling.measure != MEASURE_NONE:
        met = along(&settings.cycling, settings, row)
    elif is_in_bout(row) or row.activity == ACTIVITY_WALK or row.activity == ACTIVITY_RUN:
        met = along(&settings.stepping[0], settings, row)
        met += along(&settings.stepping[1], settings, row)
    else:
        met = along(&settings.other, settings, row)
    return <float>min(max(met, 1.0), settings.most_met)


def measure_each(int measure, const unsigned char[::1] rows, double[::1] out):
    """Write a Measure for each of the SECOND records in these bytes."""
    cdef EnergySettings settings
    cdef Py_ssize_t i
    settings.vertical_axis = -1
    with nogil:
        for i in range(out.shape[0]):
            out[i] = measured(&settings, <const Second*>&rows[0] + i, measure)


def solve_each(int form, double intercept, double slope, double[::1] values):
    """Replace each value of the measure with the bare equation's MET."""
    cdef Equation equation
    cdef Py_ssize_t i
    equation.form, equation.intercept, equation.slope = form, intercept, slope
    with nogil:
        for i in range(values.shape[0]):
            values[i] = solved(&equation, values[i])
