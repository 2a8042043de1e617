/* Whatever a caller gets wrong comes back as a status and a message. */
#include <errno.h>

#include "check.h"

static double out[ROWS];

static void test_null_pointers(catte_model model) {
    catte_data data = field();
    catte_options options = quick_options();
    catte_handle made = 1;
    REFUSED(CATTE_BAD_ARGUMENT, "data is NULL", catte_fit(NULL, 0, &made, &error));
    CHECK(made == 0);
    REFUSED(CATTE_BAD_ARGUMENT, "NULL", catte_fit(&data, 0, NULL, &error));
    data.y = NULL;
    REFUSED(CATTE_BAD_ARGUMENT, "y is NULL", catte_trainer_new(&data, 0, &made, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "x is NULL", catte_predict(model, NULL, 1, MODES, t, 1, out, 0, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "t is NULL", catte_predict(model, x, 1, MODES, NULL, 1, out, 0, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "mean is NULL", catte_predict(model, x, 1, MODES, t, 1, NULL, 0, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "std is NULL", catte_predict_dist(model, x, 1, MODES, t, 1, 0, out, NULL, 0, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "lengths is NULL", catte_grid(model, x, NULL, MODES, t, 1, 0, out, NULL, 0, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "name is NULL", catte_options_set(options, NULL, "1", &error));
    REFUSED(CATTE_BAD_ARGUMENT, "value is NULL", catte_options_set(options, "rank", NULL, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "path is NULL", catte_model_save(model, NULL, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "path is NULL", catte_model_load(NULL, &made, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "bytes is NULL", catte_model_from_bytes(NULL, 10, &made, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "NULL", catte_model_properties(model, NULL, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "NULL", catte_build_info(NULL, &error));
    CHECK(catte_predict(model, NULL, 1, MODES, t, 1, out, 0, NULL) == CATTE_BAD_ARGUMENT);
    CHECK(catte_predict(model, NULL, 0, MODES, NULL, 0, NULL, 0, &error) == CATTE_OK && !error.message[0]);
}

static void test_handles(catte_model model) {
    catte_data data = field();
    catte_options options = quick_options();
    catte_progress progress;
    catte_handle made, again;
    REFUSED(CATTE_BAD_HANDLE, "is a set of options; pass a model", catte_predict(options, x, 1, MODES, t, 1, out, 0, &error));
    REFUSED(CATTE_BAD_HANDLE, "is a model; pass a trainer", catte_trainer_advance(model, 0, &progress, &error));
    REFUSED(CATTE_BAD_HANDLE, "is a model; pass a set of options", catte_fit(&data, model, &made, &error));
    REFUSED(CATTE_BAD_HANDLE, "pass a shard", catte_shard_add(model, &data, &error));
    REFUSED(CATTE_BAD_HANDLE, "pass a model", catte_options_warm_start(options, options, &error));
    REFUSED(CATTE_BAD_HANDLE, "never issued", catte_predict(0, x, 1, MODES, t, 1, out, 0, &error));
    REFUSED(CATTE_BAD_HANDLE, "never issued", catte_free(1, &error));
    OK(catte_model_member(model, 0, &made, &error));
    OK(catte_free(made, &error));
    OK(catte_model_member(model, 0, &again, &error));
    REFUSED(CATTE_BAD_HANDLE, "freed", catte_predict(made, x, 1, MODES, t, 1, out, 0, &error));
    REFUSED(CATTE_BAD_HANDLE, "already freed", catte_free(made, &error));
    CHECK(again != made && catte_free(again, &error) == CATTE_OK);
    CHECK(catte_free(0, &error) == CATTE_OK);
}

/* The arrays are small, so a call that believed these lengths would crash. */
static void test_lengths(catte_model model) {
    const int64_t vast[] = {1 << 30, 1 << 30}, negative[] = {-1, -1}, wrapping[] = {INT64_MAX, INT64_MAX};
    catte_data data = field();
    catte_handle made;
    data.rows = -1;
    REFUSED(CATTE_BAD_ARGUMENT, "negative", catte_fit(&data, 0, &made, &error));
    data.rows = CATTE_MAX_ROWS + 1;
    REFUSED(CATTE_LIMIT, "limit", catte_fit(&data, 0, &made, &error));
    data.rows = INT64_MAX;
    REFUSED(CATTE_LIMIT, "limit", catte_summarize(&data, 0, &made, &error));
    data.rows = 10, data.modes = 0;
    REFUSED(CATTE_BAD_ARGUMENT, "modes", catte_fit(&data, 0, &made, &error));
    data.modes = CATTE_MAX_MODES + 1;
    REFUSED(CATTE_BAD_ARGUMENT, "modes", catte_fit(&data, 0, &made, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "negative", catte_predict(model, x, INT64_MIN, MODES, t, 1, out, 0, &error));
    REFUSED(CATTE_LIMIT, "limit", catte_predict(model, x, INT64_MAX / 2 + 2, MODES, t, 1, out, 0, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "modes", catte_predict(model, x, 1, 3, t, 1, out, 0, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "3", catte_predict(model, x, 5, MODES, t, 3, out, 0, &error));
    REFUSED(CATTE_LIMIT, "limit", catte_grid(model, x, vast, MODES, t, 16, 0, out, NULL, 0, &error));
    REFUSED(CATTE_LIMIT, "limit", catte_grid(model, x, wrapping, MODES, t, 1, 0, out, NULL, 0, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "negative", catte_grid(model, x, negative, MODES, t, 1, 0, out, NULL, 0, &error));
    REFUSED(CATTE_LIMIT, "limit", catte_model_factors(model, 0, x, 1LL << 32, t, 1LL << 32, out, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "negative", catte_model_from_bytes(x, -1, &made, &error));
    REFUSED(CATTE_LIMIT, "limit", catte_shard_new(x, 1LL << 35, &made, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "length", catte_model_series(model, CATTE_POWER, out, ROWS, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "wrt", catte_derivative(model, x, 1, MODES, t, 1, MODES, out, 0, &error));
    OK(catte_option_names(&made, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "capacity", catte_buffer_read(made, out, 3, &error));
}

static void test_values(catte_model model) {
    catte_data data = field();
    catte_options options = quick_options();
    catte_progress progress;
    catte_handle made;
    REFUSED(CATTE_BAD_ARGUMENT, "colour", catte_options_set(options, "colour", "red", &error));
    REFUSED(CATTE_BAD_ARGUMENT, "effort", catte_options_set(options, "effort", "heroic", &error));
    REFUSED(CATTE_BAD_ARGUMENT, "threads", catte_predict(model, x, 1, MODES, t, 1, out, -1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "threads", catte_predict(model, x, 1, MODES, t, 1, out, CATTE_MAX_THREADS + 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "spread", catte_degrees_of_freedom(model, 4, out, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "series", catte_model_series(model, CATTE_SHARE + 1, out, 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "is NULL", catte_model_without_local(model, NULL, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "position", catte_model_member(model, 1, &made, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "mode", catte_model_factors(model, MODES, x, 1, t, 1, out, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "1.5", catte_quantile(y, t + 1, 1, 5, 1.5, out, &error));
    OK(catte_trainer_new(&data, options, &made, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "seconds", catte_trainer_advance(made, NAN, &progress, &error));
    CHECK(catte_trainer_apply(made, y, ROWS, &error) == CATTE_BAD_ARGUMENT);
    OK(catte_free(made, &error));
    y[17] = INFINITY;
    REFUSED(CATTE_BAD_ARGUMENT, "17", catte_fit(&data, options, &made, &error));
}

static void test_subjects(catte_model model) {
    const double periods[MODES] = {0, -1}, far[] = {0.5, 1e9};
    catte_data data = field();
    catte_options options = quick_options();
    catte_subject subject;
    catte_handle made;
    x[7 * MODES + 1] = INFINITY;
    CHECK(catte_fit(&data, options, &made, &error) && about("x", 1, 7) && strstr(error.message, "column 1"));
    CHECK(catte_predict(model, x, ROWS, MODES, t, ROWS, out, 0, &error) && about("x", 1, 7));
    CHECK(catte_error_subject(&subject, &error) == CATTE_OK && !subject.quotes_times);
    field();
    y[17] = INFINITY;
    CHECK(catte_fit(&data, options, &made, &error) && about("y", -1, 17));
    data = field();
    data.periods = periods;
    CHECK(catte_fit(&data, options, &made, &error) && about("periods", 1, -1));
    CHECK(catte_options_set(options, "effort", "heroic", &error) && about("effort", -1, -1));
    CHECK(catte_predict(model, x, 2, MODES, far, 2, out, 0, &error) && about("t", -1, 1));
    const catte_error copy = error;
    CHECK(catte_predict(model, x, 1, MODES, t, 1, out, 0, &error) == CATTE_OK && about("", -1, -1));
    CHECK(catte_error_subject(&subject, &copy) == CATTE_OK && subject.row == 1 && subject.quotes_times);

    CHECK(catte_predict(model, NULL, 1, MODES, t, 1, out, 0, &error) && about("x", -1, -1));
    CHECK(catte_predict(model, x, 1, 3, t, 1, out, 0, &error) && about("modes", -1, -1));
    CHECK(catte_predict(model, x, 1, MODES, t, 1, out, -1, &error) && about("threads", -1, -1));
    CHECK(catte_predict(options, x, 1, MODES, t, 1, out, 0, &error) && about("model", -1, -1));
    CHECK(catte_trainer_new(&data, options, NULL, &error) && about("trainer", -1, -1));
    CHECK(catte_shard_new(x, 1LL << 35, &made, &error) == CATTE_LIMIT && about("layout", -1, -1));
    CHECK(catte_model_load("absent.catte", &made, &error) && about("", -1, -1));
    CHECK(catte_error_subject(NULL, &error) == CATTE_BAD_ARGUMENT);
    CHECK(catte_error_subject(&subject, NULL) == CATTE_BAD_ARGUMENT && subject.row == -1);
}

static void test_foreign_bytes_and_files(catte_model model) {
    catte_handle made;
    int64_t length;
    CHECK(catte_model_from_bytes(x, sizeof x, &made, &error) == CATTE_BAD_MODEL_FILE);
    CHECK(catte_model_from_bytes(NULL, 0, &made, &error) == CATTE_BAD_MODEL_FILE);
    CHECK(catte_coordinator_new(x, sizeof x, 0, &made, &error) == CATTE_BAD_ARGUMENT);
    CHECK(catte_coordinator_new_thinned(x, sizeof x, NULL, 0, &made, &error) == CATTE_BAD_ARGUMENT);
    CHECK(catte_thin(NULL, x, sizeof x, 0, &made, &error) == CATTE_BAD_ARGUMENT);
    CHECK(catte_merge_summaries(x, sizeof x, y, sizeof y, &made, &error) == CATTE_BAD_ARGUMENT);
    CHECK(catte_shard_new(x, sizeof x, &made, &error) == CATTE_BAD_ARGUMENT);
    CHECK(catte_gradient_length(x, sizeof x, &length, &error) == CATTE_BAD_ARGUMENT);
    REFUSED(CATTE_IO, "absent.catte", catte_model_load("absent.catte", &made, &error));
    CHECK(error.os_error == ENOENT);
    REFUSED(CATTE_IO, "absent", catte_model_save(model, "absent/model.catte", &error));
}

int main(void) {
    catte_model model = quick_model();
    test_null_pointers(model);
    test_handles(model);
    test_lengths(model);
    test_values(model);
    test_subjects(model);
    test_foreign_bytes_and_files(model);
    field();
    CHECK(catte_predict(model, x, ROWS, MODES, t, ROWS, out, 0, &error) == CATTE_OK && fabs(out[5] - y[5]) < 1);
    return finish("misuse");
}
