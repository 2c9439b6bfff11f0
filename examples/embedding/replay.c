/* Runs the engine from C: replay STREAM_FILE < samples
 *
 * STREAM_FILE comes from gaitcore.Stream(...).save(). The samples are lines of "time x y z".
 * docs/embedding.md says how to build this. */
#include "gaitcore_c/api/gaitcore.h"

enum { PACKET = 36, ROOM = 64 };

static void print_events(gaitcore_stream *stream) {
    gaitcore_event events[ROOM];
    ptrdiff_t i, n;
    while ((n = gaitcore_take(stream, events, ROOM)) > 0) {
        for (i = 0; i < n; i++) {
            const gaitcore_event *event = &events[i];
            if (event->kind == GAITCORE_STEP)
                printf("step %.17g\n", event->time_s);
            else if (event->kind == GAITCORE_FALL && event->data.fall.status == GAITCORE_CONFIRMED)
                printf("fall %.17g %.9g\n", event->time_s, event->data.fall.peak_g);
            else if (event->kind == GAITCORE_SECOND)
                printf("second %.17g %.9g\n", event->time_s, event->data.second.enmo_mg);
        }
    }
}

static int read_packet(double *time_s, float *xyz) {
    int n = 0;
    while (n < PACKET && scanf("%lf %f %f %f", time_s + n, xyz, xyz + 1, xyz + 2) == 4) {
        xyz += 3;
        n++;
    }
    return n;
}

static int replay(gaitcore_stream *stream) {
    double time_s[PACKET];
    float xyz[3 * PACKET];
    ptrdiff_t n, done, taken;
    while ((n = read_packet(time_s, xyz)) > 0) {
        for (done = 0; done < n; done += taken) {
            taken = gaitcore_push(stream, 0, xyz + 3 * done, time_s + done, n - done);
            if (taken < 0) {
                fprintf(stderr, "a packet was refused, with code %d\n", (int)taken);
                return 1;
            }
            print_events(stream);
        }
    }
    gaitcore_flush(stream, 0);
    print_events(stream);
    return 0;
}

int main(int argc, char **argv) {
    static char saved[1 << 22];
    char error[512];
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    gaitcore_stream *stream;
    PyThreadState *python;
    size_t size;
    int status = 1;
    if (!file) {
        fprintf(stderr, "usage: replay STREAM_FILE < samples\n");
        return 2;
    }
    size = fread(saved, 1, sizeof saved, file);
    fclose(file);

    Py_Initialize();
    python = PyEval_SaveThread(); /* nothing below needs the GIL to be held */
    stream = gaitcore_create(saved, size, error, sizeof error);
    if (stream)
        status = replay(stream);
    else
        fprintf(stderr, "%s\n", error);
    gaitcore_free(stream);
    PyEval_RestoreThread(python);
    Py_Finalize();
    return status;
}
