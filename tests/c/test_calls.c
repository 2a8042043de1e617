/* Every part of catte.h, used as it is meant to be. */
#include "check.h"

static double rmse(catte_model model) {
    double mean[ROWS], sum = 0;
    OK(catte_predict(model, x, ROWS, MODES, t, ROWS, mean, 1, &error));
    for (int row = 0; row < ROWS; row++) sum += pow(mean[row] - y[row], 2);
    return sqrt(sum / ROWS);
}

static int same_predictions(catte_model first, catte_model second) {
    double ours[ROWS], theirs[ROWS];
    OK(catte_predict(first, x, ROWS, MODES, t, ROWS, ours, 1, &error));
    OK(catte_predict(second, x, ROWS, MODES, t, ROWS, theirs, 2, &error));
    return memcmp(ours, theirs, sizeof ours) == 0;
}

static int holds(catte_buffer buffer, const char *words) {
    content text = take(buffer);
    int found = strstr(text.bytes, words) != NULL;
    free(text.bytes);
    return found;
}

static void test_versions(void) {
    catte_build build;
    catte_buffer names;
    OK(catte_build_info(&build, &error));
    CHECK(strcmp(catte_version(), CATTE_VERSION) == 0);
    CHECK(build.format == 4 && build.kernel[0] && strstr("avx512 avx2 neon generic", build.kernel));
    OK(catte_option_names(&names, &error));
    CHECK(holds(names, "batch_size\n"));
}

static void test_sliced_and_resumed_fit(catte_model whole) {
    catte_data data = field();
    catte_options options = quick_options();
    catte_trainer trainer;
    catte_progress progress;
    catte_buffer buffer;
    catte_model model;
    OK(catte_trainer_new(&data, options, &trainer, &error));
    do OK(catte_trainer_advance(trainer, 0, &progress, &error));
    while (progress.steps < 20 && !progress.done);
    CHECK(!progress.done && progress.fraction < 1);
    CHECK(catte_trainer_model(trainer, &model, &error) == CATTE_BAD_ARGUMENT);
    OK(catte_trainer_checkpoint(trainer, &buffer, &error));
    OK(catte_free(trainer, &error));

    content checkpoint = take(buffer);
    OK(catte_trainer_new(&data, options, &trainer, &error));
    OK(catte_trainer_restore(trainer, checkpoint.bytes, checkpoint.size, &error));
    memset(checkpoint.bytes, 0, (size_t)checkpoint.size); /* the library keeps no pointer to it */
    free(checkpoint.bytes);
    OK(catte_trainer_advance(trainer, INFINITY, &progress, &error));
    CHECK(progress.done && progress.fraction == 1 && strcmp(progress.phase, "done") == 0);
    OK(catte_trainer_model(trainer, &model, &error));
    OK(catte_free(trainer, &error));
    CHECK(same_predictions(model, whole));
}

static void test_labels_periods_weights_and_metadata(void) {
    const uint8_t labels[MODES] = {0, 1};
    const double periods[MODES] = {1, 0}, around[] = {0.25, 1, 1.25, 1}, unseen[] = {0.25, 7};
    double weights[ROWS], mean[2];
    catte_data data = field();
    for (int row = 0; row < ROWS; row++) weights[row] = row % 10 ? 1 : 0;
    for (int row = 0; row < ROWS; row += 10) y[row] += 5;
    data.labels = labels, data.periods = periods, data.weights = weights, data.metadata = "buoy \xc3\xa9";
    catte_model model;
    catte_buffer text;
    OK(catte_fit(&data, quick_options(), &model, &error));
    field();
    CHECK(rmse(model) < 0.3);
    OK(catte_predict(model, around, 2, MODES, t, 1, mean, 0, &error));
    CHECK(fabs(mean[0] - mean[1]) < 1e-5);
    REFUSED(CATTE_BAD_ARGUMENT, "7", catte_predict(model, unseen, 1, MODES, t, 1, mean, 0, &error));
    OK(catte_model_metadata(model, &text, &error));
    CHECK(holds(text, data.metadata));
}

static void test_distribution(catte_model model) {
    double mean, std, field_std, dof, median, high, at_mean, at_high;
    OK(catte_predict_dist(model, x, 1, MODES, t, 1, CATTE_FIELD_ONLY, &mean, &field_std, 1, &error));
    OK(catte_predict_dist(model, x, 1, MODES, t, 1, 0, &mean, &std, 1, &error));
    OK(catte_degrees_of_freedom(model, 0, &dof, &error));
    OK(catte_quantile(&mean, &std, 1, dof, 0.5, &median, &error));
    OK(catte_quantile(&mean, &std, 1, dof, 0.975, &high, &error));
    OK(catte_logpdf(&mean, &std, 1, dof, &mean, &at_mean, &error));
    OK(catte_logpdf(&mean, &std, 1, dof, &high, &at_high, &error));
    CHECK(0 < field_std && field_std < std && dof > 2);
    CHECK(fabs(median - mean) < 1e-12 && high > mean && high < mean + 2.1 * std);
    CHECK(at_mean > at_high);
}

static void test_grid_and_factors(catte_model model) {
    const double axes[] = {0.1, 0.5, 0.9, 0, 2}, times[] = {0.2, 0.7}, point[] = {0.9, 0};
    const int64_t lengths[] = {3, 2};
    double means[2][3][2], stds[2][3][2], mean, std, first[256], second[256], sum = 0;
    catte_properties properties;
    OK(catte_model_properties(model, &properties, &error));
    OK(catte_predict_dist(model, point, 1, MODES, &times[1], 1, 0, &mean, &std, 1, &error));
    OK(catte_grid(model, axes, lengths, MODES, times, 2, 0, means[0][0], stds[0][0], 1, &error));
    CHECK(fabs(means[1][2][0] - mean) < 1e-4 && fabs(stds[1][2][0] - std) < 1e-4);
    means[1][2][0] = NAN;
    OK(catte_grid(model, axes, lengths, MODES, times, 2, 0, means[0][0], NULL, 1, &error));
    CHECK(fabs(means[1][2][0] - mean) < 1e-4);

    OK(catte_model_factors(model, 0, &point[0], 1, &times[1], 1, first, &error));
    OK(catte_model_factors(model, 1, &point[1], 1, &times[1], 1, second, &error));
    for (int r = 0; r < properties.rank; r++) sum += first[r] * second[r];
    catte_model plain;
    OK(catte_model_without_local(model, &plain, &error));
    OK(catte_predict(plain, point, 1, MODES, &times[1], 1, &mean, 1, &error));
    CHECK(fabs(properties.offset + properties.scale * sum - mean) < 1e-4);
}

static void test_reading(catte_model model) {
    catte_properties properties;
    catte_model member, plain;
    catte_buffer text;
    OK(catte_model_properties(model, &properties, &error));
    CHECK(properties.modes == MODES && properties.rank > 0 && properties.members == 1 && properties.noise_std > 0);
    const int64_t steps = properties.history_steps, cells = steps * properties.history_components;
    double *values = malloc((size_t)cells * sizeof *values);
    OK(catte_model_series(model, CATTE_POWER, values, properties.rank, &error));
    CHECK(values[0] >= values[properties.rank - 1] && values[0] > 0);
    OK(catte_model_series(model, CATTE_SHARE, values, properties.rank, &error));
    CHECK(values[0] > 0.1 && values[0] < 2);
    OK(catte_model_series(model, CATTE_HISTORY_TRAIN_ERROR, values, steps, &error));
    CHECK(values[steps - 1] < values[0]);
    OK(catte_model_series(model, CATTE_HISTORY_PRECISION, values, cells, &error));
    CHECK(values[cells - properties.history_components] > 0);
    free(values);
    OK(catte_model_member(model, 0, &member, &error));
    OK(catte_model_without_local(model, &plain, &error));
    CHECK(same_predictions(member, plain));
    OK(catte_model_info(model, &text, &error));
    CHECK(holds(text, "\"rows\":300"));
    OK(catte_model_summary(model, &text, &error));
    CHECK(holds(text, "300"));
}

static void test_seasons_and_the_local_stage(void) {
    catte_data data = field();
    catte_options options = quick_options();
    catte_model model, plain, again;
    catte_buffer text;
    OK(catte_options_set(options, "local", "true", &error));
    OK(catte_options_set(options, "seasons", "0.25", &error));
    OK(catte_options_set(options, "calendar", "0.25,1.75", &error));
    OK(catte_options_set(options, "clock", "0,0,0.5,0.01", &error));
    OK(catte_fit(&data, options, &model, &error));
    OK(catte_model_info(model, &text, &error));
    content info = take(text);
    CHECK(strstr(info.bytes, "\"local\":{\"rows\":300") && strstr(info.bytes, "\"seasons\":[0.25]"));
    CHECK(strstr(info.bytes, "\"gaps\":[{") != NULL);
    free(info.bytes);

    OK(catte_model_without_local(model, &plain, &error));
    CHECK(rmse(model) < 0.3 && !same_predictions(plain, model));
    OK(catte_free(model, &error));
    OK(catte_model_info(plain, &text, &error));
    CHECK(!holds(text, "\"local\":{"));
    OK(catte_model_without_local(plain, &again, &error));
    CHECK(again != plain && same_predictions(again, plain));
}

static void test_bytes(catte_model model) {
    catte_buffer buffer;
    catte_model copy;
    OK(catte_model_to_bytes(model, &buffer, &error));
    content file = take(buffer);
    OK(catte_model_from_bytes(file.bytes, file.size, &copy, &error));
    memset(file.bytes, 0, (size_t)file.size);
    free(file.bytes);
    CHECK(same_predictions(copy, model));
}

static void test_warm_start(catte_model model) {
    catte_data data = field();
    catte_options options = quick_options();
    catte_model cold, warm;
    OK(catte_options_set(options, "steps", "5", &error));
    OK(catte_options_set(options, "local", "false", &error)); /* it would mend the cold fit */
    OK(catte_options_warm_start(options, model, &error));
    OK(catte_fit(&data, options, &warm, &error));
    OK(catte_options_warm_start(options, 0, &error));
    OK(catte_fit(&data, options, &cold, &error));
    CHECK(rmse(warm) < rmse(cold) / 2);
}

/* What an MPI program does, with two early and late halves standing for processes. */
static void test_shards(int with_local_stage) {
    catte_data parts[2] = {field(), field()};
    parts[0].rows = 100;
    parts[1].rows -= 100, parts[1].x += 100 * MODES, parts[1].t += 100, parts[1].y += 100;
    catte_options options = quick_options();
    catte_buffer buffer;
    content summaries[2];
    for (int part = 0; part < 2; part++) {
        OK(catte_summarize(&parts[part], options, &buffer, &error));
        summaries[part] = take(buffer);
    }
    OK(catte_merge_summaries(summaries[0].bytes, summaries[0].size, summaries[1].bytes, summaries[1].size, &buffer, &error));
    content summary = take(buffer);

    catte_trainer coordinator;
    catte_progress progress;
    catte_shard shards[2];
    if (with_local_stage) {
        for (int part = 0; part < 2; part++) {
            OK(catte_thin(&parts[part], summary.bytes, summary.size, options, &buffer, &error));
            content positions = take(buffer);
            CHECK(positions.size == parts[part].rows * (int64_t)sizeof(int64_t)); /* so few rows are all kept */
            free(positions.bytes);
        }
        catte_data thinned = field();
        OK(catte_options_set(options, "local", "true", &error));
        REFUSED(CATTE_BAD_ARGUMENT, "exactly once",
                catte_coordinator_new_thinned(summary.bytes, summary.size, &parts[0], options, &coordinator, &error));
        OK(catte_coordinator_new_thinned(summary.bytes, summary.size, &thinned, options, &coordinator, &error));
    } else {
        OK(catte_coordinator_new(summary.bytes, summary.size, options, &coordinator, &error));
    }
    OK(catte_trainer_advance(coordinator, INFINITY, &progress, &error));
    OK(catte_trainer_layout(coordinator, &buffer, &error));
    content layout = take(buffer);
    for (int part = 0; part < 2; part++) {
        int64_t rows;
        OK(catte_shard_new(layout.bytes, layout.size, &shards[part], &error));
        OK(catte_shard_add(shards[part], &parts[part], &error));
        OK(catte_shard_rows(shards[part], &rows, &error));
        CHECK(rows == parts[part].rows);
    }
    int steps = 0;
    for (; progress.needs_gradient; steps++) {
        int64_t length;
        OK(catte_trainer_request(coordinator, &buffer, &error));
        content request = take(buffer);
        OK(catte_gradient_length(request.bytes, request.size, &length, &error));
        double *sum = malloc(2 * (size_t)length * sizeof *sum), *other = sum + length;
        OK(catte_shard_gradient(shards[0], request.bytes, request.size, sum, length, 1, &error));
        OK(catte_shard_gradient(shards[1], request.bytes, request.size, other, length, 1, &error));
        if (steps == 0) CHECK(catte_trainer_apply(coordinator, sum, length, &error) == CATTE_BAD_ARGUMENT);
        for (int64_t i = 0; i < length; i++) sum[i] += other[i];
        OK(catte_trainer_apply(coordinator, sum, length, &error));
        OK(catte_trainer_advance(coordinator, INFINITY, &progress, &error));
        free(sum), free(request.bytes);
    }
    catte_model model;
    OK(catte_trainer_model(coordinator, &model, &error));
    CHECK(steps > 0 && rmse(model) < 0.3);
    OK(catte_model_info(model, &buffer, &error));
    CHECK(holds(buffer, "\"local\":{") == with_local_stage);
    free(summaries[0].bytes), free(summaries[1].bytes), free(summary.bytes), free(layout.bytes);
}

int main(void) {
    catte_model model = quick_model();
    CHECK(rmse(model) < 0.3); /* y's own spread is 1.5 */
    test_versions();
    test_sliced_and_resumed_fit(model);
    test_labels_periods_weights_and_metadata();
    test_distribution(model);
    test_grid_and_factors(model);
    test_reading(model);
    test_seasons_and_the_local_stage();
    test_bytes(model);
    test_warm_start(model);
    test_shards(0);
    test_shards(1);
    return finish("calls");
}
