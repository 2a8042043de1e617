/* Laws, draws, averages, outliers, maps, covariances and cross-validation, used well and badly. */
#include "check.h"

enum { SPIKE = 17, DRAWS = 400 };

static double mean[ROWS], std[ROWS], out[DRAWS * 2];

static catte_options options_with(const char *name, const char *value) {
    catte_options options = quick_options();
    OK(catte_options_set(options, "steps", "30", &error));
    OK(catte_options_set(options, "width", "16", &error));
    OK(catte_options_set(options, name, value, &error));
    return options;
}

static void test_laws(void) {
    catte_data data = field();
    catte_model model;
    catte_law law;
    double low, below, density;
    for (int row = 0; row < ROWS; row++) y[row] = floor(3 + y[row] + 0.5);
    OK(catte_fit(&data, options_with("family", "count"), &model, &error));
    OK(catte_model_law(model, 0, &law, &error));
    CHECK(law.shape == CATTE_NEGATIVE_BINOMIAL && law.low == 0 && isinf(law.high));
    const double centre = 2, spread = sqrt(2), zero = 0; /* a Poisson */
    OK(catte_law_quantile(&law, &centre, &spread, 1, 0.025, &low, &error));
    OK(catte_law_cdf(&law, &centre, &spread, 1, &zero, &below, &error));
    OK(catte_law_logpdf(&law, &centre, &spread, 1, &zero, &density, &error));
    CHECK(low == 0 && fabs(below - exp(-2)) < 1e-3 && fabs(density + 2) < 1e-2);

    REFUSED(CATTE_BAD_ARGUMENT, "NULL", catte_model_law(model, 0, NULL, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "spread", catte_model_law(model, 64, &law, &error));
    OK(catte_model_law(model, 0, &law, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "law is NULL", catte_law_quantile(NULL, &centre, &spread, 1, 0.5, out, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "q is 2", catte_law_quantile(&law, &centre, &spread, 1, 2, out, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "y is NULL", catte_law_cdf(&law, &centre, &spread, 1, NULL, out, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "out is NULL", catte_law_logpdf(&law, &centre, &spread, 1, &zero, NULL, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "-1", catte_law_cdf(&law, &centre, &spread, -1, &zero, out, &error));
    law.shape = 99;
    REFUSED(CATTE_BAD_ARGUMENT, "law", catte_law_quantile(&law, &centre, &spread, 1, 0.5, out, &error));
    y[3] = 0.5;
    REFUSED(CATTE_BAD_ARGUMENT, "whole numbers", catte_fit(&data, options_with("family", "count"), &model, &error));
    CHECK(about("y", -1, 3));
}

static void test_variables(void) {
    catte_data data = field();
    catte_options options = options_with("variables", "true");
    catte_model model;
    catte_law law;
    for (int row = 1; row < ROWS; row += 3) y[row] = floor(3 + y[row] + 0.5);
    OK(catte_options_set(options, "family_by_variable", "1=count", &error));
    OK(catte_options_set(options, "bounds_by_variable", "2=-4,4", &error));
    OK(catte_fit(&data, options, &model, &error));
    OK(catte_variable_law(model, 1, 0, &law, &error));
    CHECK(law.shape == CATTE_NEGATIVE_BINOMIAL && law.low == 0 && isinf(law.high));
    OK(catte_variable_average_law(model, 2, &law, &error));
    CHECK(law.shape == CATTE_STUDENT && law.low == -4 && law.high == 4);

    REFUSED(CATTE_BAD_ARGUMENT, "catte_variable_law", catte_model_law(model, 0, &law, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "catte_variable_average_law", catte_average_law(model, &law, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "variable is 7", catte_variable_law(model, 7, 0, &law, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "NULL", catte_variable_law(model, 1, 0, NULL, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "id=value", catte_options_set(options, "family_by_variable", "count", &error));
    REFUSED(CATTE_BAD_ARGUMENT, "another variable",
            catte_average(model, x, 2, MODES, t, 1, NULL, NULL, 1, 0, mean, std, 1, &error));
}

static void test_weights(catte_model model) {
    const double same[] = {0.5, 1, 0.5, 1}, weights[] = {0.01, 100}, bad[] = {1, -1};
    OK(catte_predict_weighted(model, same, 2, MODES, t, 1, weights, 0, mean, std, 1, &error));
    CHECK(mean[0] == mean[1] && std[0] > 2 * std[1]);
    OK(catte_predict_weighted(model, same, 2, MODES, t, 1, NULL, 0, mean, std, 1, &error));
    OK(catte_predict_dist(model, same, 2, MODES, t, 1, 0, mean, out, 1, &error));
    CHECK(std[0] == out[0]);
    REFUSED(CATTE_BAD_ARGUMENT, "std is NULL", catte_predict_weighted(model, same, 2, MODES, t, 1, weights, 0, mean, NULL, 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "positive", catte_predict_weighted(model, same, 2, MODES, t, 1, bad, 0, mean, std, 1, &error));
    CHECK(about("weights", -1, 1));
}

static void test_draws(catte_model model) {
    double sum = 0, squares = 0, again[DRAWS * 2];
    OK(catte_predict_dist(model, x, 2, MODES, t, 2, CATTE_FIELD_ONLY, mean, std, 1, &error));
    OK(catte_sample(model, x, 2, MODES, t, 2, DRAWS, 7, 0, out, 1, &error));
    for (int draw = 0; draw < DRAWS; draw++) {
        const double z = (out[2 * draw + 1] - mean[1]) / std[1];
        sum += z, squares += z * z;
    }
    CHECK(fabs(sum / DRAWS) < 0.25 && fabs(sqrt(squares / DRAWS) - 1) < 0.3);
    OK(catte_sample(model, x, 2, MODES, t, 2, DRAWS, 7, 0, again, 2, &error));
    CHECK(!memcmp(out, again, sizeof again));

    REFUSED(CATTE_BAD_ARGUMENT, "out is NULL", catte_sample(model, x, 2, MODES, t, 2, 1, 0, 0, NULL, 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "draws is 0", catte_sample(model, x, 2, MODES, t, 2, 0, 0, 0, out, 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "t has 2", catte_sample(model, x, 3, MODES, t, 2, 1, 0, 0, out, 1, &error));
    REFUSED(CATTE_LIMIT, "limit", catte_sample(model, x, 2, MODES, t, 2, CATTE_MAX_DRAWN, 0, 0, out, 1, &error));
    REFUSED(CATTE_LIMIT, "limit", catte_sample(model, x, CATTE_MAX_JOINT_ROWS + 1, MODES, t, 1, 1, 0, 0, out, 1, &error));
}

static void test_averages(catte_model model) {
    const int64_t by[] = {1, 1, 0}, beyond[] = {0, 3, 0};
    const double weights[] = {3, 1, 1};
    OK(catte_predict(model, x, 3, MODES, t, 3, out, 1, &error));
    OK(catte_average(model, x, 3, MODES, t, 3, weights, by, 3, 0, mean, std, 1, &error));
    CHECK(fabs(mean[0] - out[2]) < 1e-5 && fabs(mean[1] - (3 * out[0] + out[1]) / 4) < 1e-5 && isnan(mean[2]) && std[1] > 0);

    catte_law law;
    OK(catte_average_law(model, &law, &error));
    CHECK(law.dof >= 8);
    REFUSED(CATTE_BAD_ARGUMENT, "by is 3", catte_average(model, x, 3, MODES, t, 3, NULL, beyond, 3, 0, mean, std, 1, &error));
    CHECK(about("by", -1, 1));
    REFUSED(CATTE_BAD_ARGUMENT, "by is not given", catte_average(model, x, 3, MODES, t, 3, NULL, NULL, 2, 0, mean, std, 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "std is NULL", catte_average(model, x, 3, MODES, t, 3, NULL, NULL, 1, 0, mean, NULL, 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "-1", catte_average(model, x, 3, MODES, t, 3, NULL, by, -1, 0, mean, std, 1, &error));
    REFUSED(CATTE_LIMIT, "limit", catte_average(model, x, CATTE_MAX_JOINT_ROWS + 1, MODES, t, 1, NULL, NULL, 1, 0, mean, std, 1, &error));
}

static int holds_only(catte_buffer buffer, int64_t position) {
    content positions = take(buffer);
    const int found = positions.size == sizeof position && !memcmp(positions.bytes, &position, sizeof position);
    free(positions.bytes);
    return found;
}

static void test_outliers(void) {
    catte_data data = field();
    catte_options options = options_with("local", "false");
    catte_model model, marked;
    catte_buffer buffer;
    const int64_t other = 5, negative = -1;
    y[SPIKE] = 850;
    OK(catte_fit(&data, options, &model, &error));
    OK(catte_model_outliers(model, &buffer, &error));
    CHECK(holds_only(buffer, SPIKE));
    OK(catte_model_with_outliers(model, &other, 1, &marked, &error));
    OK(catte_model_outliers(marked, &buffer, &error));
    CHECK(holds_only(buffer, other));
    REFUSED(CATTE_BAD_ARGUMENT, "NULL", catte_model_outliers(model, NULL, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "positions is NULL", catte_model_with_outliers(model, NULL, 1, &marked, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "count from 0", catte_model_with_outliers(model, &negative, 1, &marked, &error));

    catte_shard shard = shard_of(&data, options);
    OK(catte_shard_outliers(shard, &data, &buffer, &error));
    CHECK(holds_only(buffer, SPIKE));
    REFUSED(CATTE_BAD_ARGUMENT, "data is NULL", catte_shard_outliers(shard, NULL, &buffer, &error));
    REFUSED(CATTE_BAD_HANDLE, "pass a shard", catte_shard_outliers(model, &data, &buffer, &error));
    data.modes = 1;
    REFUSED(CATTE_BAD_ARGUMENT, "1 columns", catte_shard_outliers(shard, &data, &buffer, &error));
}

static void test_a_map_with_a_covariate(catte_model timed) {
    catte_data data = field();
    catte_options options = options_with("covariates", "1");
    catte_model map;
    const double unknown[] = {0.5, NAN};
    data.t = NULL;
    REFUSED(CATTE_BAD_ARGUMENT, "t is NULL", catte_fit(&data, options, &map, &error));
    OK(catte_options_set(options, "time", "false", &error));
    OK(catte_fit(&data, options, &map, &error));
    OK(catte_predict(map, x, 1, MODES, NULL, 0, mean, 1, &error));
    CHECK(isfinite(mean[0]));
    REFUSED(CATTE_BAD_ARGUMENT, "covariate", catte_predict(map, unknown, 1, MODES, NULL, 0, mean, 1, &error));
    CHECK(about("x", 1, 0));
    REFUSED(CATTE_BAD_ARGUMENT, "t has 0", catte_predict(timed, x, 1, MODES, NULL, 0, mean, 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "bounds", catte_options_set(options, "bounds", "3,1", &error));
}

static void test_covariance(void) {
    static const uint8_t labels[] = {0, 1};
    const double lags[] = {0, 1e-9, 0.2};
    catte_data data = field();
    catte_model model, plain;
    catte_buffer buffer;
    data.labels = labels;
    OK(catte_fit(&data, options_with("local", "true"), &model, &error));
    OK(catte_model_covariance(model, &buffer, &error));
    content json = take(buffer);
    CHECK(strstr(json.bytes, "\"series\":{\"columns\":[1],\"values\":[[0],[1],[2]]}") != NULL);
    const double nugget = atof(json.bytes + strlen("{\"nugget\":"));
    free(json.bytes);
    OK(catte_model_variogram(model, lags, 3, 0, out, &error));
    CHECK(out[0] == 0 && fabs(out[1] / nugget - 1) < 1e-3 && out[2] > 2 * nugget);
    OK(catte_model_correlation(model, out, 3, &error));
    CHECK(out[0] == 1 && out[4] == 1 && out[1] == out[3] && fabs(out[1]) <= 1);
    OK(catte_model_empirical_variogram(model, CATTE_TIME, &buffer, &error));
    json = take(buffer);
    CHECK(strstr(json.bytes, "{\"lags\":[0.") == json.bytes);
    free(json.bytes);

    REFUSED(CATTE_BAD_ARGUMENT, "labels", catte_model_variogram(model, lags, 3, 1, out, &error));
    CHECK(about("along", 1, -1));
    REFUSED(CATTE_BAD_ARGUMENT, "lags is NULL", catte_model_variogram(model, NULL, 3, 0, out, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "along is 2", catte_model_empirical_variogram(model, 2, &buffer, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "3 series", catte_model_correlation(model, out, 2, &error));
    OK(catte_model_without_local(model, &plain, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "no local stage", catte_model_variogram(plain, lags, 3, 0, out, &error));
    OK(catte_model_covariance(plain, &buffer, &error));
    json = take(buffer);
    CHECK(!strcmp(json.bytes, "null"));
    free(json.bytes);
}

static void test_validation(void) {
    catte_data data = field();
    catte_options options = options_with("local", "false");
    catte_trainer validator;
    catte_progress progress;
    catte_handle made;
    REFUSED(CATTE_BAD_ARGUMENT, "data is NULL", catte_validator_new(NULL, options, 2, "rows", &validator, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "holdout is NULL", catte_validator_new(&data, options, 2, NULL, &validator, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "holdout", catte_validator_new(&data, options, 2, "some", &validator, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "folds is 0", catte_validator_new(&data, options, 0, "rows", &validator, &error));
    OK(catte_validator_new(&data, options, 2, "rows", &validator, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "until it is done", catte_validator_report(validator, &made, &error));
    OK(catte_trainer_advance(validator, INFINITY, &progress, &error));
    OK(catte_validator_rows(validator, CATTE_FOLD_MEAN, mean, ROWS, &error));
    double squares = 0;
    for (int row = 0; row < ROWS; row++) squares += pow(mean[row] - y[row], 2);
    OK(catte_validator_report(validator, &made, &error));
    content report = take(made);
    const char *rmse = strstr(report.bytes, "\"rmse\":");
    CHECK(rmse && fabs(atof(rmse + strlen("\"rmse\":")) - sqrt(squares / ROWS)) < 1e-6);
    free(report.bytes);

    REFUSED(CATTE_BAD_ARGUMENT, "column", catte_validator_rows(validator, 6, mean, ROWS, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "300", catte_validator_rows(validator, CATTE_FOLD_STD, mean, ROWS - 1, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "out is NULL", catte_validator_rows(validator, CATTE_FOLD_STD, NULL, ROWS, &error));
    REFUSED(CATTE_BAD_ARGUMENT, "gives no model", catte_trainer_model(validator, &made, &error));
    OK(catte_free(validator, &error));
}

int main(void) {
    catte_model model = quick_model();
    test_weights(model);
    test_draws(model);
    test_averages(model);
    test_a_map_with_a_covariate(model);
    test_laws();
    test_variables();
    test_outliers();
    test_covariance();
    test_validation();
    return finish("laws");
}
