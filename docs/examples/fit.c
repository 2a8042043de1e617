/* Fit a noisy wave, predict with a 95% interval, save the model and load it again.
 *
 *     cc fit.c $(pkg-config --cflags --libs catte) -lm -o fit && ./fit
 */
#include <catte.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 500, MODES = 2 };

static catte_error error;

static void check(catte_status status) {
    if (status != CATTE_OK) {
        fprintf(stderr, "catte: %s\n", error.message);
        exit(1);
    }
}

static double uniform(void) { return rand() / (double)RAND_MAX; }

static double wave(const double *x, double t) { return sin(3 * x[0] + 2 * t) * (1 + x[1]); }

int main(void) {
    static double x[ROWS * MODES], t[ROWS], y[ROWS];
    for (int row = 0; row < ROWS; row++) {
        double *point = &x[row * MODES];
        point[0] = uniform();
        point[1] = uniform();
        t[row] = uniform();
        y[row] = wave(point, t[row]) + 0.2 * (uniform() - 0.5);
    }

    catte_data data = {.rows = ROWS, .modes = MODES, .x = x, .t = t, .y = y};
    catte_options options;
    catte_model fitted, loaded;
    check(catte_options_new(&options, &error));
    check(catte_options_set(options, "effort", "fast", &error));
    check(catte_fit(&data, options, &fitted, &error));
    check(catte_model_save(fitted, "wave.catte", &error));
    check(catte_model_load("wave.catte", &loaded, &error));

    const double point[MODES] = {0.3, 0.6}, when = 0.5;
    double mean, std, low, high;
    catte_law law;
    check(catte_predict_dist(loaded, point, 1, MODES, &when, 1, 0, &mean, &std, 0, &error));
    check(catte_model_law(loaded, 0, &law, &error));
    check(catte_law_quantile(&law, &mean, &std, 1, 0.025, &low, &error));
    check(catte_law_quantile(&law, &mean, &std, 1, 0.975, &high, &error));
    printf("predicted %.3f (%.3f to %.3f), truth %.3f\n", mean, low, high, wave(point, when));

    check(catte_free(options, &error));
    check(catte_free(fitted, &error));
    check(catte_free(loaded, &error));
    return 0;
}
