/* The public symbols. The Go runtime's threads do not survive a fork, and a call
 * into it would then hang, so each function checks for that before it enters Go. */
#include <stdio.h>
#include <string.h>

#include "_cgo_export.h"

static int forked;

#ifdef _WIN32
#define PUBLIC __declspec(dllexport)
#else
#define PUBLIC
#include <pthread.h>

static void note_fork(void) { forked = 1; }

__attribute__((constructor)) static void watch_for_fork(void) { pthread_atfork(NULL, NULL, note_fork); }
#endif

static catte_status refuse(catte_error *error) {
    if (error) {
        error->os_error = 0;
        error->message[SUBJECT_FLAG] = 0;
        snprintf(error->message, sizeof error->message, "%s",
                 "libcatte cannot run in a process forked after it was loaded; "
                 "start the process with exec or posix_spawn");
    }
    return CATTE_FORKED;
}

#define FORWARD(name, parameters, arguments) \
    PUBLIC catte_status catte_##name parameters { return forked ? refuse(error) : go_##name arguments; }

PUBLIC const char *catte_version(void) { return CATTE_VERSION; }

PUBLIC catte_status catte_error_subject(catte_subject *subject, const catte_error *error) {
    static const catte_subject none = {"", -1, -1, 0};
    if (subject) *subject = none;
    if (!subject || !error) return CATTE_BAD_ARGUMENT;
    if (error->message[SUBJECT_FLAG] == 1) memcpy(subject, error->message + SUBJECT_START, sizeof *subject);
    return CATTE_OK;
}

FORWARD(free, (catte_handle handle, catte_error *error), (handle, error))
FORWARD(buffer_size, (catte_buffer buffer, int64_t *size, catte_error *error), (buffer, size, error))
FORWARD(buffer_read,
        (catte_buffer buffer, void *out, int64_t capacity, catte_error *error),
        (buffer, out, capacity, error))
FORWARD(build_info, (catte_build *build, catte_error *error), (build, error))
FORWARD(options_new, (catte_options *options, catte_error *error), (options, error))
FORWARD(options_paper, (catte_options *options, catte_error *error), (options, error))
FORWARD(options_set,
        (catte_options options, const char *name, const char *value, catte_error *error),
        (options, name, value, error))
FORWARD(options_warm_start,
        (catte_options options, catte_model model, catte_error *error),
        (options, model, error))
FORWARD(option_names, (catte_buffer *names, catte_error *error), (names, error))
FORWARD(fit,
        (const catte_data *data, catte_options options, catte_model *model, catte_error *error),
        (data, options, model, error))
FORWARD(trainer_new,
        (const catte_data *data, catte_options options, catte_trainer *trainer, catte_error *error),
        (data, options, trainer, error))
FORWARD(trainer_advance,
        (catte_trainer trainer, double seconds, catte_progress *progress, catte_error *error),
        (trainer, seconds, progress, error))
FORWARD(trainer_model,
        (catte_trainer trainer, catte_model *model, catte_error *error),
        (trainer, model, error))
FORWARD(trainer_checkpoint,
        (catte_trainer trainer, catte_buffer *checkpoint, catte_error *error),
        (trainer, checkpoint, error))
FORWARD(trainer_restore,
        (catte_trainer trainer, const void *checkpoint, int64_t size, catte_error *error),
        (trainer, checkpoint, size, error))
FORWARD(predict,
        (catte_model model, const double *x, int64_t rows, int64_t modes, const double *t, int64_t times,
         double *mean, int64_t threads, catte_error *error),
        (model, x, rows, modes, t, times, mean, threads, error))
FORWARD(derivative,
        (catte_model model, const double *x, int64_t rows, int64_t modes, const double *t, int64_t times,
         int64_t wrt, double *slope, int64_t threads, catte_error *error),
        (model, x, rows, modes, t, times, wrt, slope, threads, error))
FORWARD(predict_dist,
        (catte_model model, const double *x, int64_t rows, int64_t modes, const double *t, int64_t times,
         int64_t spread, double *mean, double *std, int64_t threads, catte_error *error),
        (model, x, rows, modes, t, times, spread, mean, std, threads, error))
FORWARD(predict_weighted,
        (catte_model model, const double *x, int64_t rows, int64_t modes, const double *t, int64_t times,
         const double *weights, int64_t spread, double *mean, double *std, int64_t threads,
         catte_error *error),
        (model, x, rows, modes, t, times, weights, spread, mean, std, threads, error))
FORWARD(model_law, (catte_model model, int64_t spread, catte_law *law, catte_error *error), (model, spread, law, error))
FORWARD(law_quantile,
        (const catte_law *law, const double *mean, const double *std, int64_t rows, double q, double *out,
         catte_error *error),
        (law, mean, std, rows, q, out, error))
FORWARD(law_cdf,
        (const catte_law *law, const double *mean, const double *std, int64_t rows, const double *y,
         double *out, catte_error *error),
        (law, mean, std, rows, y, out, error))
FORWARD(law_logpdf,
        (const catte_law *law, const double *mean, const double *std, int64_t rows, const double *y,
         double *out, catte_error *error),
        (law, mean, std, rows, y, out, error))
FORWARD(degrees_of_freedom,
        (catte_model model, int64_t spread, double *dof, catte_error *error),
        (model, spread, dof, error))
FORWARD(quantile,
        (const double *mean, const double *std, int64_t rows, double dof, double q, double *out,
         catte_error *error),
        (mean, std, rows, dof, q, out, error))
FORWARD(logpdf,
        (const double *mean, const double *std, int64_t rows, double dof, const double *y, double *out,
         catte_error *error),
        (mean, std, rows, dof, y, out, error))
FORWARD(grid,
        (catte_model model, const double *axes, const int64_t *lengths, int64_t modes, const double *t,
         int64_t times, int64_t spread, double *mean, double *std, int64_t threads, catte_error *error),
        (model, axes, lengths, modes, t, times, spread, mean, std, threads, error))
FORWARD(sample,
        (catte_model model, const double *x, int64_t rows, int64_t modes, const double *t, int64_t times,
         int64_t draws, uint64_t seed, int64_t noise, double *out, int64_t threads, catte_error *error),
        (model, x, rows, modes, t, times, draws, seed, noise, out, threads, error))
FORWARD(average,
        (catte_model model, const double *x, int64_t rows, int64_t modes, const double *t, int64_t times,
         const double *weights, const int64_t *by, int64_t groups, int64_t noise, double *mean, double *std,
         int64_t threads, catte_error *error),
        (model, x, rows, modes, t, times, weights, by, groups, noise, mean, std, threads, error))
FORWARD(average_law, (catte_model model, catte_law *law, catte_error *error), (model, law, error))
FORWARD(variable_law, (catte_model model, double variable, int64_t flags, catte_law *law, catte_error *error),
        (model, variable, flags, law, error))
FORWARD(variable_average_law, (catte_model model, double variable, catte_law *law, catte_error *error),
        (model, variable, law, error))
FORWARD(validator_new,
        (const catte_data *data, catte_options options, int64_t folds, const char *holdout,
         catte_trainer *trainer, catte_error *error),
        (data, options, folds, holdout, trainer, error))
FORWARD(validator_report, (catte_trainer trainer, catte_buffer *json, catte_error *error), (trainer, json, error))
FORWARD(validator_rows,
        (catte_trainer trainer, int64_t column, double *out, int64_t rows, catte_error *error),
        (trainer, column, out, rows, error))
FORWARD(model_properties,
        (catte_model model, catte_properties *properties, catte_error *error),
        (model, properties, error))
FORWARD(model_factors,
        (catte_model model, int64_t mode, const double *index, int64_t indexes, const double *t,
         int64_t times, double *out, catte_error *error),
        (model, mode, index, indexes, t, times, out, error))
FORWARD(model_normalized_factors,
        (catte_model model, int64_t mode, const double *index, int64_t indexes, const double *t,
         int64_t times, double *out, catte_error *error),
        (model, mode, index, indexes, t, times, out, error))
FORWARD(model_series,
        (catte_model model, int64_t series, double *out, int64_t length, catte_error *error),
        (model, series, out, length, error))
FORWARD(model_member,
        (catte_model model, int64_t position, catte_model *member, catte_error *error),
        (model, position, member, error))
FORWARD(model_without_local, (catte_model model, catte_model *plain, catte_error *error), (model, plain, error))
FORWARD(model_outliers, (catte_model model, catte_buffer *positions, catte_error *error), (model, positions, error))
FORWARD(model_with_outliers,
        (catte_model model, const int64_t *positions, int64_t count, catte_model *marked, catte_error *error),
        (model, positions, count, marked, error))
FORWARD(model_summary, (catte_model model, catte_buffer *text, catte_error *error), (model, text, error))
FORWARD(model_info, (catte_model model, catte_buffer *json, catte_error *error), (model, json, error))
FORWARD(model_metadata, (catte_model model, catte_buffer *text, catte_error *error), (model, text, error))
FORWARD(model_covariance, (catte_model model, catte_buffer *json, catte_error *error), (model, json, error))
FORWARD(model_correlation,
        (catte_model model, double *out, int64_t series, catte_error *error),
        (model, out, series, error))
FORWARD(model_variogram,
        (catte_model model, const double *lags, int64_t count, int64_t along, double *out, catte_error *error),
        (model, lags, count, along, out, error))
FORWARD(model_empirical_variogram,
        (catte_model model, int64_t along, catte_buffer *json, catte_error *error),
        (model, along, json, error))
FORWARD(model_to_bytes, (catte_model model, catte_buffer *bytes, catte_error *error), (model, bytes, error))
FORWARD(model_from_bytes,
        (const void *bytes, int64_t size, catte_model *model, catte_error *error),
        (bytes, size, model, error))
FORWARD(model_save, (catte_model model, const char *path, catte_error *error), (model, path, error))
FORWARD(model_load, (const char *path, catte_model *model, catte_error *error), (path, model, error))
FORWARD(summarize,
        (const catte_data *data, catte_options options, catte_buffer *summary, catte_error *error),
        (data, options, summary, error))
FORWARD(merge_summaries,
        (const void *first, int64_t first_size, const void *second, int64_t second_size, catte_buffer *merged,
         catte_error *error),
        (first, first_size, second, second_size, merged, error))
FORWARD(thin,
        (const catte_data *data, const void *summary, int64_t size, catte_options options, catte_buffer *positions,
         catte_error *error),
        (data, summary, size, options, positions, error))
FORWARD(coordinator_new_thinned,
        (const void *summary, int64_t size, const catte_data *thinned, catte_options options, catte_trainer *trainer,
         catte_error *error),
        (summary, size, thinned, options, trainer, error))
FORWARD(coordinator_new,
        (const void *summary, int64_t size, catte_options options, catte_trainer *trainer,
         catte_error *error),
        (summary, size, options, trainer, error))
FORWARD(trainer_layout,
        (catte_trainer trainer, catte_buffer *layout, catte_error *error),
        (trainer, layout, error))
FORWARD(trainer_request,
        (catte_trainer trainer, catte_buffer *request, catte_error *error),
        (trainer, request, error))
FORWARD(trainer_apply,
        (catte_trainer trainer, const double *sum, int64_t length, catte_error *error),
        (trainer, sum, length, error))
FORWARD(shard_new,
        (const void *layout, int64_t size, catte_shard *shard, catte_error *error),
        (layout, size, shard, error))
FORWARD(shard_add, (catte_shard shard, const catte_data *data, catte_error *error), (shard, data, error))
FORWARD(shard_rows, (catte_shard shard, int64_t *rows, catte_error *error), (shard, rows, error))
FORWARD(shard_outliers,
        (catte_shard shard, const catte_data *data, catte_buffer *positions, catte_error *error),
        (shard, data, positions, error))
FORWARD(gradient_length,
        (const void *request, int64_t size, int64_t *length, catte_error *error),
        (request, size, length, error))
FORWARD(shard_gradient,
        (catte_shard shard, const void *request, int64_t size, double *out, int64_t length, int64_t threads,
         catte_error *error),
        (shard, request, size, out, length, threads, error))
