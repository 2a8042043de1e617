/* From C
 *
 * Eight gauges along a coast record the tide, and one fails for a day. This program fits them all, and draws the failed
 * gauge with its 95% band. It needs libcatte alone:
 *
 *     cc tide.c $(pkg-config --cflags --libs catte) -lm -o tide && ./tide > tide.svg
 *
 * Data: generated.
 */
#include <catte.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { GAUGES = 8, TIMES = 240, ROWS = GAUGES * TIMES, FAILED = 3 };

static catte_error error;

static void check(catte_status status) {
    if (status != CATTE_OK) {
        fprintf(stderr, "catte: %s\n", error.message);
        exit(1);
    }
}

static double tide(double km, double hour) { return (1 + 0.3 * sin(hour / 17)) * sin(hour / 1.977 - km / 40); }

static void point(double hour, double metres) { printf("%.1f,%.1f ", 20 + 8 * hour, 150 - 75 * metres); }

int main(void) {
    static double km[ROWS], hour[ROWS], level[ROWS];
    for (int row = 0; row < ROWS; row++) {
        km[row] = 10 * (row / TIMES);
        hour[row] = 0.5 * (row % TIMES);
        level[row] = tide(km[row], hour[row]) + 0.5 * (rand() / (double)RAND_MAX - 0.5);
        if (row / TIMES == FAILED && hour[row] > 48 && hour[row] < 72) level[row] = NAN;
    }

    catte_data data = {.rows = ROWS, .modes = 1, .x = km, .t = hour, .y = level};
    catte_options options;
    catte_model model;
    check(catte_options_new(&options, &error));
    check(catte_options_set(options, "effort", "fast", &error));
    check(catte_fit(&data, options, &model, &error));

    double mean[TIMES], std[TIMES], low[TIMES], high[TIMES];
    catte_law law;
    check(catte_predict_dist(model, &km[FAILED * TIMES], TIMES, 1, hour, TIMES, 0, mean, std, 0, &error));
    check(catte_model_law(model, 0, &law, &error));
    check(catte_law_quantile(&law, mean, std, TIMES, 0.025, low, &error));
    check(catte_law_quantile(&law, mean, std, TIMES, 0.975, high, &error));
    check(catte_free(options, &error));
    check(catte_free(model, &error));

    printf("<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 1000 300' style='background:white'>\n");
    printf("<polygon fill='#bcd6e9' points='");
    for (int i = 0; i < TIMES; i++) point(hour[i], low[i]);
    for (int i = TIMES - 1; i >= 0; i--) point(hour[i], high[i]);
    printf("'/>\n<polyline fill='none' stroke='#1f77b4' points='");
    for (int i = 0; i < TIMES; i++) point(hour[i], mean[i]);
    printf("'/>\n<path stroke='black' stroke-width='4' stroke-linecap='round' d='");
    for (int i = 0; i < TIMES; i++) {
        if (isnan(level[FAILED * TIMES + i])) continue;
        printf("M");
        point(hour[i], level[FAILED * TIMES + i]);
        printf("h0");
    }
    printf("'/>\n</svg>\n");
    return 0;
}
