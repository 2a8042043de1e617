/* libcatte: functional temporal tensor decomposition, for C99 and C++17.
 *
 * Noisy values y, observed at coordinates x and times t, become a continuous
 * field with error bars:
 *
 *     y(x, t) = offset + scale * sum over r of prod over k of g[k][r](x[k], t)
 *
 * Where held-out gaps favour it, a local stage refines that sum by the nearest
 * training rows, which the model then holds: see catte_model_without_local.
 *
 * Status     Every call but catte_version returns a catte_status. Its last
 *            argument, which may be NULL, receives the message and its subject.
 *            After a failure an output handle is 0, and output arrays hold no result.
 * Arrays     Flat, row-major and allocated by the caller. A pointer may be NULL
 *            where its length is 0, or where its comment says so. Outputs may not
 *            overlap inputs. No pointer is kept after a call returns, except by
 *            catte_trainer_new. Text is NUL-terminated UTF-8.
 * Handles    Integers that are never reused. The caller owns each handle it is
 *            given and ends it with catte_free. A handle that is freed, made up or
 *            of the wrong kind gives CATTE_BAD_HANDLE.
 * Threads    Any call may be made from any thread. A model is immutable and serves
 *            many threads at once; calls on one trainer or shard take turns. A
 *            `threads` argument of 0 means the cores this process may use. Results
 *            have the same bits whatever the thread count.
 * Processes  In a child forked after the library was loaded, every call but
 *            catte_version and catte_error_subject gives CATTE_FORKED: exec first.
 *            The library cannot be unloaded.
 */
#ifndef CATTE_H
#define CATTE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CATTE_VERSION "0.1.0"

/* Limits. A call past one is refused before anything is allocated. */
#define CATTE_MAX_MODES 16
#define CATTE_MAX_ROWS 2000000000LL /* of one catte_data */
#define CATTE_MAX_THREADS 256
#define CATTE_MAX_ELEMENTS 1099511627776LL /* of any one array: 2^40 */
#define CATTE_MAX_JOINT_ROWS 4194304       /* of one catte_sample or catte_average */
#define CATTE_MAX_DRAWN 1073741824         /* draws * rows */

/* ---- Status ---- */

typedef int32_t catte_status;
enum {
    CATTE_OK = 0,
    CATTE_BAD_ARGUMENT = 1,   /* a null pointer, a wrong length, bad data or a bad option */
    CATTE_BAD_HANDLE = 2,     /* freed, never issued, or of another kind */
    CATTE_BAD_MODEL_FILE = 3, /* cut, altered, foreign, or from a newer version */
    CATTE_LIMIT = 4,          /* past a size limit or the memory available */
    CATTE_IO = 5,             /* a file could not be read or written: see os_error */
    CATTE_DIVERGED = 6,       /* training diverged and could not recover */
    CATTE_FORKED = 7,         /* called in a forked child */
    CATTE_INTERNAL = 8        /* a fault in the library, which stays usable */
};

typedef struct catte_error {
    int32_t os_error;   /* errno (a system error code on Windows) for CATTE_IO, else 0 */
    char message[1020]; /* the cause and the remedy; empty on success */
} catte_error;

/* What a failure is about, for a program to act on. Its kind is the status. */
typedef struct catte_subject {
    char argument[32];    /* a parameter, a field of catte_data or an option; empty if there is no one */
    int64_t column;       /* of x, or -1; the message spells it as "column 3" */
    int64_t row;          /* of the call's arrays, or -1 */
    int32_t quotes_times; /* the message holds values of t, which the caller may have converted */
} catte_subject;

/* Reads the subject of `error`, as a call left it, and leaves `error` unchanged.
 * The subject lies in `message`, past the text: to keep it, copy the whole struct.
 * The only failure is CATTE_BAD_ARGUMENT, for a NULL. */
catte_status catte_error_subject(catte_subject *subject, const catte_error *error);

/* ---- Handles ---- */

typedef uint64_t catte_handle; /* 0 is no handle */
typedef catte_handle catte_buffer;
typedef catte_handle catte_options;
typedef catte_handle catte_trainer;
typedef catte_handle catte_model;
typedef catte_handle catte_shard;

/* Ends a handle of any kind; 0 is ignored. Calls that are using it on other
 * threads finish safely. */
catte_status catte_free(catte_handle handle, catte_error *error);

/* A buffer holds bytes or text whose size the caller cannot know beforehand.
 * The size of text does not count a terminating NUL. */
catte_status catte_buffer_size(catte_buffer buffer, int64_t *size, catte_error *error);

/* Copies the buffer into `out`, and adds a NUL if there is room for one. */
catte_status catte_buffer_read(catte_buffer buffer, void *out, int64_t capacity, catte_error *error);

/* ---- Versions ---- */

/* The CATTE_VERSION that the library was built with. Do not free it. */
const char *catte_version(void);

typedef struct catte_build {
    int64_t format;  /* the newest model file format it reads, and the one it writes */
    char kernel[16]; /* "avx512", "avx2", "neon" or "generic"; CATTE_KERNEL forces a lower one */
} catte_build;

catte_status catte_build_info(catte_build *build, catte_error *error);

/* ---- Options ----
 * Options are set by name, so new ones never break a compiled program. Wherever
 * a call takes options, 0 means that everything is automatic. A call copies the
 * options it is given. */

catte_status catte_options_new(catte_options *options, catte_error *error);

/* New options with the paper's network and optimiser. */
catte_status catte_options_paper(catte_options *options, catte_error *error);

/* Sets one option from text, such as ("effort", "fast"), ("rank", "3") or
 * ("fard", "false"). The value "" makes it automatic again. Lists are numbers in
 * t's units, with commas between:
 *
 *   seasons   "auto", "none", or up to 3 periods of the time, each of which is a mode
 *   calendar  up to 3 periods that "auto" tries first: the day, the week, the year
 *   clock     pairs of a time and the local clock's lead over t from then on, in
 *             order; the calendar's periods and whole days follow that clock
 *   local     "true" or "false" forces the local stage on or off; a coordinator
 *             refuses "true"
 *
 * These say what the values and the columns are. Columns count from 0.
 *
 *   family      "normal", "positive", "count", "direction" (degrees), or "auto", which
 *               chooses among the first three
 *   bounds      "low,high", where either may be left out; "none"; or "auto", which is a
 *               floor of 0 if no value is negative
 *   covariates  columns that explain the value but are no axes, such as "2,3". They
 *               may hold NaN
 *   geographic  the columns of the longitude and the latitude, such as "0,1". With
 *               "auto:0,1" they are taken for those only if their ranges fit
 *   time        "false" for a map: t may then be NULL, and `times` 0 in a query
 *   outliers    "false" keeps wild values that no neighbour confirms
 *   variables   "true" if the last column holds the id of each row's variable. `family`
 *               and `bounds` then hold for each, and "auto" decides for each
 *   family_by_variable, bounds_by_variable
 *               those of some variables, by id, such as "0=positive;3=count" or
 *               "1=0,100;2=none" */
catte_status catte_options_set(catte_options options, const char *name, const char *value,
                               catte_error *error);

/* Starts the fit from `model`, or afresh if it is 0. Fit all rows, old and new;
 * label ids must keep their meaning. The model may be freed at once. */
catte_status catte_options_warm_start(catte_options options, catte_model model, catte_error *error);

/* The names that catte_options_set takes, one a line. */
catte_status catte_option_names(catte_buffer *names, catte_error *error);

/* ---- Fitting ---- */

/* Observations, in the caller's own units. Zero the struct before filling it.
 * Rows that hold a NaN are left out; an infinity is an error. */
typedef struct catte_data {
    int64_t rows;
    int64_t modes;         /* columns of x, from 1 to CATTE_MAX_MODES */
    const double *x;       /* rows * modes */
    const double *t;       /* rows; or NULL, if the option "time" is "false" */
    const double *y;       /* rows */
    const double *weights; /* rows, or NULL: each row's relative precision */
    const uint8_t *labels; /* modes, or NULL: non-zero where a column holds ids, not coordinates */
    const double *periods; /* modes, or NULL: a column's period, or 0 if it has none */
    const char *metadata;  /* or NULL: text kept in the model file; Python keeps its JSON here */
} catte_data;

/* Fits in one call. */
catte_status catte_fit(const catte_data *data, catte_options options, catte_model *model,
                       catte_error *error);

/* Starts the same fit, to be driven in slices, and returns at once. The trainer
 * BORROWS x, t, y and weights: keep them alive and unchanged until catte_free of
 * the trainer has returned. Faults in the rows are reported by the first slices. */
catte_status catte_trainer_new(const catte_data *data, catte_options options, catte_trainer *trainer,
                               catte_error *error);

typedef struct catte_progress {
    char phase[16];        /* "prepare", "search", "train", "rank", "finish" or "done" */
    double fraction;       /* of the whole fit, from 0 to 1 */
    double train_error;    /* RMSE in y's units; NaN until known */
    double held_out_error; /* likewise, on held-out rows */
    int64_t steps;
    int64_t rank;
    int32_t done;           /* catte_trainer_model can be called */
    int32_t needs_gradient; /* a coordinator waits for catte_trainer_apply */
} catte_progress;

/* Works for about `seconds`; 0.1 suits a progress bar. The model's bits do not
 * depend on how the fit is sliced. */
catte_status catte_trainer_advance(catte_trainer trainer, double seconds, catte_progress *progress,
                                   catte_error *error);

/* The fitted model, once progress.done. It outlives the trainer. */
catte_status catte_trainer_model(catte_trainer trainer, catte_model *model, catte_error *error);

/* The state of an unfinished fit, with its optimiser's. */
catte_status catte_trainer_checkpoint(catte_trainer trainer, catte_buffer *checkpoint,
                                      catte_error *error);

/* Resumes from a checkpoint, to the same bits as an unbroken fit. Call it before
 * the first slice, on a trainer with the same data and options. */
catte_status catte_trainer_restore(catte_trainer trainer, const void *checkpoint, int64_t size,
                                   catte_error *error);

/* ---- Prediction ----
 * x is rows * modes. `times` is the length of t: rows, or 1 for one time shared by
 * all. A row with a missing coordinate or time gives NaN, and no row's result
 * depends on the others. A covariate may be missing only if it had gaps in training. */

catte_status catte_predict(catte_model model, const double *x, int64_t rows, int64_t modes,
                           const double *t, int64_t times, double *mean, int64_t threads,
                           catte_error *error);

/* The slope of the components' sum along the column `wrt`, or along the time, in the
 * caller's units. A local stage has no part in it. */
enum { CATTE_TIME = -1 };
catte_status catte_derivative(catte_model model, const double *x, int64_t rows, int64_t modes,
                              const double *t, int64_t times, int64_t wrt, double *slope, int64_t threads,
                              catte_error *error);

/* Flags for `spread`. With none, it is the calibrated spread of a new noisy observation. */
enum {
    CATTE_FIELD_ONLY = 1,  /* the field itself, without the noise */
    CATTE_UNCALIBRATED = 2 /* the paper's Student-t, not adjusted on held-out rows */
};

/* Each row's mean and standard deviation. catte_model_law turns them into a distribution. */
catte_status catte_predict_dist(catte_model model, const double *x, int64_t rows, int64_t modes,
                                const double *t, int64_t times, int64_t spread, double *mean,
                                double *std, int64_t threads, catte_error *error);

/* The same for new observations with these precisions, on the scale of the fit's:
 * one for each row. NULL is the training rows' mean weight, as in catte_predict_dist. */
catte_status catte_predict_weighted(catte_model model, const double *x, int64_t rows, int64_t modes,
                                    const double *t, int64_t times, const double *weights,
                                    int64_t spread, double *mean, double *std, int64_t threads,
                                    catte_error *error);

/* Values for a law's `shape`. */
enum {
    CATTE_STUDENT = 0,           /* normal values */
    CATTE_GAMMA = 1,             /* positive ones, and the field of counts */
    CATTE_LOG_NORMAL = 2,        /* positive ones that span a wide range */
    CATTE_NEGATIVE_BINOMIAL = 3, /* counts; a rounded gamma if they vary less than a Poisson's */
    CATTE_CIRCULAR = 4           /* directions; an interval runs clockwise */
};

/* What turns a mean and a standard deviation into a distribution. It is plain data. */
typedef struct catte_law {
    int64_t shape;
    double dof;   /* of a Student-t, above 2 */
    double zeros; /* a gamma is exactly 0 with the probability exp(-mean^2 / (zeros * std^2)) */
    double low;   /* what the shape puts past a bound lies on it; infinite if there is none */
    double high;
} catte_law;

catte_status catte_model_law(catte_model model, int64_t spread, catte_law *law, catte_error *error);

/* Each row's quantile q, for q from 0 to 1. */
catte_status catte_law_quantile(const catte_law *law, const double *mean, const double *std,
                                int64_t rows, double q, double *out, catte_error *error);

/* Each row's probability of y or less. Directions count from the one opposite the mean. */
catte_status catte_law_cdf(const catte_law *law, const double *mean, const double *std, int64_t rows,
                           const double *y, double *out, catte_error *error);

/* Each row's log density at y, or its log probability at a bound, an exact zero or a count. */
catte_status catte_law_logpdf(const catte_law *law, const double *mean, const double *std,
                              int64_t rows, const double *y, double *out, catte_error *error);

/* The next three calls serve a plain Student-t, and know no bounds or family.
 * This is its degrees of freedom, always above 2. */
catte_status catte_degrees_of_freedom(catte_model model, int64_t spread, double *dof,
                                      catte_error *error);

/* Each row's quantile q, for q from 0 to 1. */
catte_status catte_quantile(const double *mean, const double *std, int64_t rows, double dof, double q,
                            double *out, catte_error *error);

/* Each row's log density at y. */
catte_status catte_logpdf(const double *mean, const double *std, int64_t rows, double dof,
                          const double *y, double *out, catte_error *error);

/* Predicts on a whole grid, far faster than point by point and in constant working
 * memory. `axes` holds the values of every axis end to end, lengths[k] of them for
 * mode k. mean and std are times * lengths[0] * lengths[1] * ...; std may be NULL. */
catte_status catte_grid(catte_model model, const double *axes, const int64_t *lengths, int64_t modes,
                        const double *t, int64_t times, int64_t spread, double *mean, double *std,
                        int64_t threads, catte_error *error);

/* Joint draws of the field, or of new observations if `noise` is not 0. `out` is
 * draws * rows. A row's draws have its mean and standard deviation, but for what the
 * bounds cut off, and rows are correlated as their errors are. The same seed and rows
 * give the same draws. */
catte_status catte_sample(catte_model model, const double *x, int64_t rows, int64_t modes,
                          const double *t, int64_t times, int64_t draws, uint64_t seed, int64_t noise,
                          double *out, int64_t threads, catte_error *error);

/* The mean and standard deviation of the weighted mean over each group's rows. `by`
 * has each row's group, from 0 to groups - 1; NULL puts all in one. NULL weights are
 * equal. A group gives NaN if it has no weight, or a row with a missing coordinate or
 * time. */
catte_status catte_average(catte_model model, const double *x, int64_t rows, int64_t modes,
                           const double *t, int64_t times, const double *weights, const int64_t *by,
                           int64_t groups, int64_t noise, double *mean, double *std, int64_t threads,
                           catte_error *error);

/* What turns those into a distribution. */
catte_status catte_average_law(catte_model model, catte_law *law, catte_error *error);

/* ---- Several variables ---- */

/* With the option "variables", the last column of x holds the id of each row's
 * variable, in the fit and in queries. Each has its own scale, family, bounds, outliers
 * and scores, and so its own law. Such a model refuses catte_model_law. */
catte_status catte_variable_law(catte_model model, double variable, int64_t flags, catte_law *law,
                                catte_error *error);

/* The same in the place of catte_average_law. The rows of a group in catte_average
 * must be of one variable. */
catte_status catte_variable_average_law(catte_model model, double variable, catte_law *law, catte_error *error);

/* ---- Cross-validation ---- */

/* A trainer that does a whole fit without each of some folds, and judges it on that
 * fold. It borrows the rows as catte_trainer_new does; advance it until it is done.
 * `holdout` deals the rows into folds: "gaps", "sites", "rows", or "latest", which
 * cuts the later half into folds and forecasts each from all that came before. */
catte_status catte_validator_new(const catte_data *data, catte_options options, int64_t folds,
                                 const char *holdout, catte_trainer *trainer, catte_error *error);

/* A JSON object: "rows", "rmse", "mae", "crps" and "coverage" (of 95% intervals), the
 * "baselines", and the same scores "by_distance" from the data. Several variables have
 * such an object each, with its "id", in "by_variable". */
catte_status catte_validator_report(catte_trainer trainer, catte_buffer *json, catte_error *error);

/* Values for `column`. Each is NaN at a row that was not predicted. */
enum {
    CATTE_FOLD_MEAN = 0,
    CATTE_FOLD_STD = 1,
    CATTE_FOLD_LOW = 2, /* the ends of the 95% interval */
    CATTE_FOLD_HIGH = 3,
    CATTE_FOLD_DISTANCE = 4, /* to the nearest row that was fitted, in usual steps between rows */
    CATTE_FOLD_NUMBER = 5    /* but this one is -1 at a row that is in no fold */
};

/* Copies one number for each of the data's rows, from the fit that did not see it. */
catte_status catte_validator_rows(catte_trainer trainer, int64_t column, double *out, int64_t rows,
                                  catte_error *error);

/* ---- Reading a model ----
 * An ensemble's rank, factors and history are those of its best member. */

typedef struct catte_properties {
    int64_t modes;
    int64_t rank; /* 0 if the data are only noise */
    int64_t members;
    int64_t history_steps;
    int64_t history_components; /* the first `rank` are the model's; the rest were pruned */
    double noise_std;           /* in y's units */
    double offset;
    double scale;
} catte_properties;

catte_status catte_model_properties(catte_model model, catte_properties *properties,
                                    catte_error *error);

/* One mode's factors g[mode][r](index, t). `out` is indexes * times * rank. Those
 * of mode 0 include the seasons'. */
catte_status catte_model_factors(catte_model model, int64_t mode, const double *index, int64_t indexes,
                                 const double *t, int64_t times, double *out, catte_error *error);

/* The same with the free function of time fixed: at each time, a factor has a mean
 * square of 1 over its column's training values in every mode but the first. */
catte_status catte_model_normalized_factors(catte_model model, int64_t mode, const double *index,
                                            int64_t indexes, const double *t, int64_t times, double *out,
                                            catte_error *error);

/* Values for `series`, with the length of each. */
enum {
    CATTE_POWER = 0,                    /* rank: each component's power, largest first */
    CATTE_PRECISION = 1,                /* rank: each component's E[lambda] */
    CATTE_HISTORY_ELBO = 2,             /* history_steps */
    CATTE_HISTORY_TRAIN_ERROR = 3,      /* history_steps */
    CATTE_HISTORY_VALIDATION_ERROR = 4, /* history_steps; NaN where not measured */
    CATTE_HISTORY_POWER = 5,            /* history_steps * history_components; NaN once pruned */
    CATTE_HISTORY_PRECISION = 6,        /* likewise */
    CATTE_SHARE = 7                     /* rank: each component's share of the variance */
};

/* Copies one series into `out`, whose `length` must be the series' own. */
catte_status catte_model_series(catte_model model, int64_t series, double *out, int64_t length,
                                catte_error *error);

/* A member of an ensemble, best first; a single model has one. A member is a plain
 * sum of components, without the local stage. */
catte_status catte_model_member(catte_model model, int64_t position, catte_model *member,
                                catte_error *error);

/* The model that predicts by its components alone, and drops the training rows. It
 * keeps label ids, some coordinates, and values of any covariate that had gaps. It
 * is a new handle, even if `model` has no local stage. */
catte_status catte_model_without_local(catte_model model, catte_model *plain, catte_error *error);

/* The positions of the rows that were set aside, as ascending int64_t. */
catte_status catte_model_outliers(catte_model model, catte_buffer *positions, catte_error *error);

/* The model with other such positions. A fit on shards cannot know them: see
 * catte_shard_outliers. */
catte_status catte_model_with_outliers(catte_model model, const int64_t *positions, int64_t count,
                                       catte_model *marked, catte_error *error);

/* Readable text: what was chosen, and the held-out error. */
catte_status catte_model_summary(catte_model model, catte_buffer *text, catte_error *error);

/* A JSON object: row counts, the fit's warnings, each axis's range and ids, the
 * held-out error and the chosen settings. Where the model has them, also "gaps"
 * (the held-out error by shape and size of gap), "seasons" (the periods),
 * "local" (the local stage's rows, bytes, neighbours, ranges and share), "family",
 * "suggested_family", the bounds "low" and "high", "outliers" (their number),
 * "timeless" and "geographic". An axis may be a "covariate", "unused" or "sized".
 * Each of several "variables" has its "id", family, bounds and "held_out". */
catte_status catte_model_info(catte_model model, catte_buffer *json, catte_error *error);

/* The metadata that the model was fitted with. */
catte_status catte_model_metadata(catte_model model, catte_buffer *text, catte_error *error);

/* ---- The covariance ----
 * That of the values about a plane, as the local stage has it for any place, in the
 * caller's units. Without a local stage, all but the first call give CATTE_BAD_ARGUMENT. */

/* JSON: null without a local stage, or else an object with the "nugget" and the
 * "terms", largest first. A term has its "sill"; its "ranges", one for each column and
 * then the time; its "smoothness" and "time_smoothness"; and the "angle" and "ratio" of
 * its anisotropy. Each is 0 where the term has none. "stations" is null, or the nugget
 * and terms of the recurring sites. "series" is null, or has the "columns" that tell
 * the related series apart, and each one's "values" in those. */
catte_status catte_model_covariance(catte_model model, catte_buffer *json, catte_error *error);

/* The measured correlation of each pair of those series. `out` is series * series. */
catte_status catte_model_correlation(catte_model model, double *out, int64_t series, catte_error *error);

/* The fitted semivariance at `count` lags along a column, or along CATTE_TIME. It is
 * 0 at the lag 0, and has the nugget at any other. */
catte_status catte_model_variogram(catte_model model, const double *lags, int64_t count, int64_t along,
                                   double *out, catte_error *error);

/* The same, measured on pairs of the local stage's rows: a JSON object with the lists
 * "lags", "semivariances" and "pairs". They are empty if too few rows lie along the axis. */
catte_status catte_model_empirical_variogram(catte_model model, int64_t along, catte_buffer *json,
                                             catte_error *error);

/* ---- Bytes and files ----
 * One format, the same from C, Go and Python. Loading runs no code from the file
 * and checks all of it. */

catte_status catte_model_to_bytes(catte_model model, catte_buffer *bytes, catte_error *error);
catte_status catte_model_from_bytes(const void *bytes, int64_t size, catte_model *model,
                                    catte_error *error);

/* Saving is atomic: after a failure the old file is intact. */
catte_status catte_model_save(catte_model model, const char *path, catte_error *error);
catte_status catte_model_load(const char *path, catte_model *model, catte_error *error);

/* ---- Many machines ----
 * The rows stay where they are, and the caller moves the messages, with MPI for
 * instance. Every process uses the same options, seed and label ids.
 *
 *   1. Each process summarises its rows; the summaries are merged into one.
 *   2. One process makes a coordinator and advances it until needs_gradient.
 *   3. Each process makes a shard from the coordinator's layout and adds its rows.
 *   4. While needs_gradient: send the request to every shard, add their gradients
 *      element by element, apply the sum, and advance again.
 */

/* Ranges, distinct values, counts and a sample: a few MB at most. Rows may be 0. */
catte_status catte_summarize(const catte_data *data, catte_options options, catte_buffer *summary,
                             catte_error *error);

/* Summaries may be merged in any order. */
catte_status catte_merge_summaries(const void *first, int64_t first_size, const void *second,
                                   int64_t second_size, catte_buffer *merged, catte_error *error);

/* A trainer that searches on the summary's sample, then asks for gradients. The
 * option "batch_size" counts the rows of one step over all shards. The model has
 * no local stage. */
catte_status catte_coordinator_new(const void *summary, int64_t size, catte_options options,
                                   catte_trainer *trainer, catte_error *error);

/* The positions, as ascending int64_t, of those of a partition's rows that a local
 * stage would keep: about a million of all that the merged summary describes. */
catte_status catte_thin(const catte_data *data, const void *summary, int64_t size, catte_options options,
                        catte_buffer *positions, catte_error *error);

/* A coordinator whose model may have a local stage. `thinned` has those rows of
 * every partition, in any order, and is borrowed as by catte_trainer_new. */
catte_status catte_coordinator_new_thinned(const void *summary, int64_t size, const catte_data *thinned,
                                           catte_options options, catte_trainer *trainer, catte_error *error);

/* Scaling and knots, once needs_gradient has been seen. */
catte_status catte_trainer_layout(catte_trainer trainer, catte_buffer *layout, catte_error *error);

/* This step's weights and choice of rows, while needs_gradient. It can be asked again. */
catte_status catte_trainer_request(catte_trainer trainer, catte_buffer *request, catte_error *error);

/* Takes one optimiser step from the sum of every shard's gradient. A sum that is
 * stale, misses rows or counts them twice is refused, and changes nothing. */
catte_status catte_trainer_apply(catte_trainer trainer, const double *sum, int64_t length,
                                 catte_error *error);

catte_status catte_shard_new(const void *layout, int64_t size, catte_shard *shard, catte_error *error);

/* Copies one partition's rows into the shard, which takes any number of them. */
catte_status catte_shard_add(catte_shard shard, const catte_data *data, catte_error *error);
catte_status catte_shard_rows(catte_shard shard, int64_t *rows, catte_error *error);

/* The positions of those of a partition's rows that catte_shard_add sets aside, as
 * ascending int64_t. */
catte_status catte_shard_outliers(catte_shard shard, const catte_data *data, catte_buffer *positions,
                                  catte_error *error);

/* How many doubles catte_shard_gradient writes for this request. */
catte_status catte_gradient_length(const void *request, int64_t size, int64_t *length,
                                   catte_error *error);

/* The gradient and the ELBO's sums over this shard's part of the step's batch. */
catte_status catte_shard_gradient(catte_shard shard, const void *request, int64_t size, double *out,
                                  int64_t length, int64_t threads, catte_error *error);

#ifdef __cplusplus
}
#endif

#endif
