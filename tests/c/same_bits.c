/* usage: same_bits ROWS_FILE MODEL_FILE fit|variables|load
 * Fits the rows and saves the model, or loads it, then writes means and standard
 * deviations to standard output. The rows file holds x, t, y and weights as doubles.
 * With "variables", the labels of the second column are those. */
#include "check.h"

int main(int count, char **arguments) {
    static double weights[ROWS], out[2 * ROWS];
    const uint8_t labels[MODES] = {0, 1};
    const double periods[MODES] = {360, 0};
    FILE *rows = count == 4 ? fopen(arguments[1], "rb") : NULL;
    if (!rows || !fread(x, sizeof x, 1, rows) || !fread(t, sizeof t, 1, rows) || !fread(y, sizeof y, 1, rows) ||
        !fread(weights, sizeof weights, 1, rows))
        return 2;

    catte_model model;
    if (strcmp(arguments[3], "load") != 0) {
        catte_data data = {ROWS, MODES, x, t, y, weights, labels, periods, NULL};
        catte_options options = quick_options();
        OK(catte_options_set(options, "seed", "7", &error));
        OK(catte_options_set(options, "local", "true", &error));
        OK(catte_options_set(options, "seasons", "2.5", &error));
        if (strcmp(arguments[3], "variables") == 0) {
            OK(catte_options_set(options, "variables", "true", &error));
            OK(catte_options_set(options, "family_by_variable", "1=positive", &error));
        }
        OK(catte_fit(&data, options, &model, &error));
        OK(catte_model_save(model, arguments[2], &error));
    } else {
        OK(catte_model_load(arguments[2], &model, &error));
    }
    OK(catte_predict_dist(model, x, ROWS, MODES, t, ROWS, 0, out, out + ROWS, 0, &error));
    return !fwrite(out, sizeof out, 1, stdout);
}
