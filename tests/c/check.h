/* A few checks, and one small field, for the C and C++ tests. */
#ifndef CHECK_H
#define CHECK_H

#include <catte.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 300, MODES = 2 };

static catte_error error;
static int passed, failed;

static inline void record(int good, const char *file, int line, const char *what) {
    if (!good) fprintf(stderr, "%s:%d: failed: %s (last message: %s)\n", file, line, what, error.message);
    good ? passed++ : failed++;
}

#define CHECK(condition) record(condition, __FILE__, __LINE__, #condition)

/* What follows a call that must succeed would only crash, so its failure ends the program. */
#define OK(call)                                                                           \
    do {                                                                                   \
        if ((call) != CATTE_OK) {                                                          \
            record(0, __FILE__, __LINE__, #call);                                          \
            exit(1);                                                                       \
        }                                                                                  \
    } while (0)

#define REFUSED(status, words, call) CHECK((call) == (status) && strstr(error.message, words) != NULL)

/* Whether the last call's error has this subject. */
static inline int about(const char *argument, int64_t column, int64_t row) {
    catte_subject subject;
    return catte_error_subject(&subject, &error) == CATTE_OK && !strcmp(subject.argument, argument) &&
           subject.column == column && subject.row == row;
}

static inline int finish(const char *name) {
    printf("%s: %d passed, %d failed\n", name, passed, failed);
    return failed != 0;
}

static double x[ROWS * MODES], t[ROWS], y[ROWS];

/* Fills x, t and y. The second column is 0, 1 or 2, so it also serves as a label. */
static inline catte_data field(void) {
    catte_data data = {ROWS, MODES, x, t, y, NULL, NULL, NULL, NULL};
    for (int row = 0; row < ROWS; row++) {
        x[row * MODES] = fmod(row * 0.6180339887, 1);
        x[row * MODES + 1] = row % 3;
        t[row] = row / (double)ROWS;
        y[row] = sin(6.283185307 * x[row * MODES] + t[row]) * (1 + row % 3) + 0.05 * sin(row * (double)row);
    }
    return data;
}

static inline catte_options quick_options(void) {
    catte_options options;
    OK(catte_options_new(&options, &error));
    OK(catte_options_set(options, "effort", "fast", &error));
    OK(catte_options_set(options, "steps", "100", &error));
    OK(catte_options_set(options, "threads", "1", &error));
    return options;
}

static inline catte_model quick_model(void) {
    catte_data data = field();
    catte_options options = quick_options();
    catte_model model;
    OK(catte_fit(&data, options, &model, &error));
    OK(catte_free(options, &error));
    return model;
}

typedef struct {
    char *bytes;
    int64_t size;
} content;

/* Reads and frees a buffer. The caller frees the bytes. */
static inline content take(catte_buffer buffer) {
    content out;
    OK(catte_buffer_size(buffer, &out.size, &error));
    out.bytes = (char *)malloc((size_t)out.size + 1);
    OK(catte_buffer_read(buffer, out.bytes, out.size + 1, &error));
    OK(catte_free(buffer, &error));
    return out;
}

/* An empty shard with the layout of a fit to these rows. */
static inline catte_shard shard_of(const catte_data *data, catte_options options) {
    catte_buffer buffer;
    catte_trainer coordinator;
    catte_progress progress;
    catte_shard shard;
    OK(catte_summarize(data, options, &buffer, &error));
    content summary = take(buffer);
    OK(catte_coordinator_new(summary.bytes, summary.size, options, &coordinator, &error));
    OK(catte_trainer_advance(coordinator, INFINITY, &progress, &error));
    OK(catte_trainer_layout(coordinator, &buffer, &error));
    content layout = take(buffer);
    OK(catte_shard_new(layout.bytes, layout.size, &shard, &error));
    OK(catte_free(coordinator, &error));
    free(summary.bytes), free(layout.bytes);
    return shard;
}

#endif
