/* every_field STREAM SAMPLES N_ROWS: writes each event's bytes to stdout.
 *
 * SAMPLES holds rows of float32 x, y and z. Where the header can, the stream is saved and resumed
 * halfway. */
#include "gaitcore.h"

static char saved[1 << 22];

static void write_events(gaitcore_stream *stream) {
    gaitcore_event events[7];
    ptrdiff_t n;
    while ((n = gaitcore_take(stream, events, 7)) > 0) fwrite(events, sizeof *events, n, stdout);
}

int main(int argc, char **argv) {
    FILE *file = fopen(argv[1], "rb"), *samples = fopen(argv[2], "rb");
    ptrdiff_t row, size = (ptrdiff_t)fread(saved, 1, sizeof saved, file), n_rows = atol(argv[3]);
    gaitcore_stream *stream;
    float xyz[3];
    Py_Initialize();
    PyEval_SaveThread();
    stream = gaitcore_create(saved, size, NULL, 0);
    for (row = 0; stream && fread(xyz, sizeof xyz, 1, samples); row++) {
        if (gaitcore_push(stream, 1, xyz, NULL, 1) != 1) return 2;
        write_events(stream);
#if GAITCORE_API_VERSION >= 2
        if (row == n_rows / 2) {
            size = gaitcore_save(stream, NULL, 0);
            if (size <= 0 || gaitcore_save(stream, saved, size) != size) return 3;
            gaitcore_free(stream);
            stream = gaitcore_create(saved, size, NULL, 0);
        }
#endif
    }
    if (!stream || row != n_rows || gaitcore_flush(stream, 1)) return 4;
#if GAITCORE_API_VERSION >= 2
    if (gaitcore_save(stream, saved, sizeof saved) != GAITCORE_FULL) return 5;
#endif
    write_events(stream);
    gaitcore_free(stream);
    return argc != 4;
}
