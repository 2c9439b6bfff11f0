/* gaitcore's engine, for C, C++ and Cython. docs/embedding.md shows it in use.
 *
 * There is nothing to link but Python, which must be initialised and able to import gaitcore.
 * gaitcore_create, gaitcore_save and gaitcore_free take the GIL by themselves. No other call
 * touches Python or allocates. One thread at a time may use a stream.
 *
 * A program that is built against one version runs with every later gaitcore: functions, event
 * kinds, codes and fields may be added, and nothing is changed or removed. */
#ifndef GAITCORE_H
#define GAITCORE_H

#include <Python.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define GAITCORE_API_VERSION 2

/* What a call returns in place of a count. It has then changed nothing, but for LOST. */
enum {
    GAITCORE_BAD_ARGUMENT = -1,
    GAITCORE_BAD_TIMES = -2,   /* not finite, or first stamps that do not fit a stated origin */
    GAITCORE_FULL = -3,        /* take the waiting events, and call again */
    GAITCORE_EVENTS_LOST = -4, /* one call made more events than there is room for */
    GAITCORE_FAILED = -5       /* Python could not do its part, as when memory runs out */
};

/* gaitcore_event, its kinds and the codes of its labels. */
#include "events.h"

/* Shorter names for a fall's status. */
enum { GAITCORE_SUSPECTED, GAITCORE_CONFIRMED, GAITCORE_DISMISSED, GAITCORE_UNCONFIRMED };

/* Hold it by pointer only. What follows `calls` is the engine's own. */
typedef struct gaitcore_stream gaitcore_stream;

typedef struct {
    ptrdiff_t (*push)(gaitcore_stream *, int32_t, const float *, const double *, ptrdiff_t);
    int (*skip)(gaitcore_stream *, int32_t, double);
    int (*flush)(gaitcore_stream *, int32_t);
    int (*reset)(gaitcore_stream *, int32_t);
    ptrdiff_t (*take)(gaitcore_stream *, gaitcore_event *, ptrdiff_t);
    void (*release)(gaitcore_stream *);
    ptrdiff_t (*take_sized)(gaitcore_stream *, gaitcore_event *, ptrdiff_t, size_t);
    ptrdiff_t (*save)(gaitcore_stream *, void *, size_t);
} gaitcore_calls;

struct gaitcore_stream {
    const gaitcore_calls *calls;
};

static inline void gaitcore_explain_(char *error, size_t error_size) {
    PyObject *type, *value, *traceback, *text;
    const char *words;
    PyErr_Fetch(&type, &value, &traceback);
    text = value ? PyObject_Str(value) : NULL;
    words = text ? PyUnicode_AsUTF8AndSize(text, NULL) : NULL;
    if (error && error_size) snprintf(error, error_size, "%s", words ? words : "unknown error");
    PyErr_Clear();
    Py_XDECREF(text);
    Py_XDECREF(type);
    Py_XDECREF(value);
    Py_XDECREF(traceback);
}

/* Start from what Stream.to_bytes() or Stream.save() wrote: a new stream's options, or one in
 * mid-walk. On failure, return NULL and write the reason to `error`, which may be NULL. */
static inline gaitcore_stream *gaitcore_create(
    const void *saved, size_t size, char *error, size_t error_size
) {
    PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *module = PyImport_ImportModule("gaitcore.pipeline.embedding");
    PyObject *bytes = NULL, *address = NULL;
    gaitcore_stream *stream = NULL;
    if (module) bytes = PyBytes_FromStringAndSize((const char *)saved, (Py_ssize_t)size);
    if (bytes) address = PyObject_CallMethod(module, "create", "Oi", bytes, GAITCORE_API_VERSION);
    if (address) stream = (gaitcore_stream *)PyLong_AsVoidPtr(address);
    if (!stream) gaitcore_explain_(error, error_size);
    Py_XDECREF(address);
    Py_XDECREF(bytes);
    Py_XDECREF(module);
    PyGILState_Release(gil);
    return stream;
}

/* Give one sensor n rows of x, y, z in the stream's units. If it was made with `gyro`, each row
 * goes on with the gyroscope's three. `time_s` is NULL for even samples, or has a stamp for each
 * row. Return how many rows were taken, which is fewer than n once about a thousand events wait:
 * take those, and push the rest. */
static inline ptrdiff_t gaitcore_push(
    gaitcore_stream *stream, int32_t sensor, const float *xyz, const double *time_s, ptrdiff_t n
) {
    return stream->calls->push(stream, sensor, xyz, time_s, n);
}

/* Let time pass without samples. These three return 0 or an error. */
static inline int gaitcore_skip(gaitcore_stream *stream, int32_t sensor, double duration_s) {
    return stream->calls->skip(stream, sensor, duration_s);
}

/* Emit all that is held back, as at the end of a recording. */
static inline int gaitcore_flush(gaitcore_stream *stream, int32_t sensor) {
    return stream->calls->flush(stream, sensor);
}

/* Drop what was held back or learned, and start the sensor's clock again at 0. */
static inline int gaitcore_reset(gaitcore_stream *stream, int32_t sensor) {
    return stream->calls->reset(stream, sensor);
}

/* Move up to `room` waiting events to `events`, and return how many. Each sensor's events of one
 * kind come in order. */
static inline ptrdiff_t gaitcore_take(
    gaitcore_stream *stream, gaitcore_event *events, ptrdiff_t room
) {
    return stream->calls->take_sized(stream, events, room, sizeof(gaitcore_event));
}

/* Save the stream as Stream.to_bytes() does, for gaitcore_create or Stream.from_bytes. Take all
 * waiting events first. Return the size in bytes; `buffer` is written only if `room` is as large. */
static inline ptrdiff_t gaitcore_save(gaitcore_stream *stream, void *buffer, size_t room) {
    return stream->calls->save(stream, buffer, room);
}

static inline void gaitcore_free(gaitcore_stream *stream) {
    if (stream) stream->calls->release(stream);
}

#endif
