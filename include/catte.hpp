// libcatte for C++17: handles that free themselves, and exceptions for statuses.
// catte.h is the reference for what each call means and for thread safety.
#ifndef CATTE_HPP
#define CATTE_HPP

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <limits>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "catte.h"

namespace catte {

using Values = std::vector<double>;
using Positions = std::vector<int64_t>;

class Error : public std::runtime_error {
public:
    Error(catte_status status, const std::string &message, std::string_view argument = {})
        : std::runtime_error(message), status_(status) {
        argument.copy(subject_.argument, sizeof subject_.argument - 1);
    }
    Error(catte_status status, const catte_error &error) : Error(status, error.message) {
        catte_error_subject(&subject_, &error);
    }
    catte_status status() const noexcept { return status_; }
    const catte_subject &subject() const noexcept { return subject_; }

private:
    catte_status status_;
    catte_subject subject_{"", -1, -1, 0};
};

namespace detail {

template <class Function, class... Arguments> void call(Function function, Arguments... arguments) {
    catte_error error;
    if (catte_status status = function(arguments..., &error)) throw Error(status, error);
}

// For the calls whose last argument before the error receives their one result.
template <class Result, class Function, class... Arguments> Result get(Function function, Arguments... arguments) {
    Result result{};
    call(function, arguments..., &result);
    return result;
}

template <class Container> int64_t size(const Container &values) { return static_cast<int64_t>(values.size()); }

inline void expect_size(const char *name, std::size_t found, std::size_t wanted) {
    if (found != wanted)
        throw Error(CATTE_BAD_ARGUMENT,
                    std::string(name) + " has " + std::to_string(found) + " values; it must have " +
                        std::to_string(wanted),
                    name);
}

inline std::size_t times(std::size_t size, std::size_t factor) {
    if (factor != 0 && size > static_cast<std::size_t>(CATTE_MAX_ELEMENTS) / factor)
        throw Error(CATTE_LIMIT, "the result is over CATTE_MAX_ELEMENTS values; ask for it in parts");
    return size * factor;
}

class Handle {
public:
    explicit Handle(catte_handle owned) noexcept : handle_(owned) {}
    Handle(Handle &&other) noexcept : handle_(std::exchange(other.handle_, 0)) {}
    Handle &operator=(Handle &&other) noexcept {
        if (this != &other) catte_free(std::exchange(handle_, std::exchange(other.handle_, 0)), nullptr);
        return *this;
    }
    ~Handle() { catte_free(handle_, nullptr); }

    // For calls into catte.h. This object still owns it.
    catte_handle handle() const noexcept { return handle_; }

private:
    catte_handle handle_;
};

template <class Function, class... Arguments> std::string bytes(Function function, Arguments... arguments) {
    Handle buffer(get<catte_buffer>(function, arguments...));
    std::string content(static_cast<std::size_t>(get<int64_t>(catte_buffer_size, buffer.handle())), '\0');
    call(catte_buffer_read, buffer.handle(), content.data(), detail::size(content));
    return content;
}

template <class Function, class... Arguments> Positions positions(Function function, Arguments... arguments) {
    const std::string content = bytes(function, arguments...);
    Positions out(content.size() / sizeof(int64_t));
    if (!out.empty()) std::memcpy(out.data(), content.data(), content.size());
    return out;
}

// NULL for a vector that is left empty.
template <class T> const T *optional(const char *name, const std::vector<T> &values, std::size_t wanted) {
    if (values.empty()) return nullptr;
    expect_size(name, values.size(), wanted);
    return values.data();
}

} // namespace detail

// One distribution for each row: the model's law, with this mean and standard deviation.
struct Distribution {
    Values mean;
    Values std;
    double dof = 0; // takes the place of the law's
    catte_law law{CATTE_STUDENT, 0, 0, -std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
    std::vector<catte_law> laws{}; // with several variables, one for each row in the place of `law`

    Values quantile(double q) const { return each(catte_law_quantile, [q](std::size_t) { return q; }); }

    // The central interval that holds the value with probability `level`. For directions it runs clockwise.
    std::pair<Values, Values> interval(double level = 0.95) const {
        if (!(level > 0 && level < 1))
            throw Error(CATTE_BAD_ARGUMENT, "level is " + std::to_string(level) + "; it must lie between 0 and 1", "level");
        const double tail = (1 - level) / 2;
        return {quantile(tail), quantile(1 - tail)};
    }

    Values cdf(const Values &y) const {
        detail::expect_size("y", y.size(), mean.size());
        return each(catte_law_cdf, [&y](std::size_t row) { return y.data() + row; });
    }

    Values logpdf(const Values &y) const {
        detail::expect_size("y", y.size(), mean.size());
        return each(catte_law_logpdf, [&y](std::size_t row) { return y.data() + row; });
    }

private:
    template <class Function, class Argument> Values each(Function function, Argument argument) const {
        detail::expect_size("std", std.size(), mean.size());
        if (!laws.empty()) detail::expect_size("laws", laws.size(), mean.size());
        Values out(mean.size());
        for (std::size_t row = 0; row == 0 || row < laws.size(); row++) {
            catte_law own = laws.empty() ? law : laws[row];
            own.dof = dof;
            detail::call(function, &own, mean.data() + row, std.data() + row, laws.empty() ? detail::size(mean) : 1,
                         argument(row), out.data() + row);
        }
        return out;
    }
};

// In queries x holds the points row by row, and t one time a row or one for all. A map's t is empty.
// With several variables, the last column of x, and the last axis of a grid, holds their ids.
class Model : public detail::Handle {
public:
    explicit Model(catte_model owned)
        : Handle(owned), properties_(detail::get<catte_properties>(catte_model_properties, owned)),
          several_(info().find("\"variables\":[") != std::string::npos) {}

    static Model load(const std::string &path) { return Model(detail::get<catte_model>(catte_model_load, path.c_str())); }
    static Model from_bytes(std::string_view bytes) {
        return Model(detail::get<catte_model>(catte_model_from_bytes, bytes.data(), detail::size(bytes)));
    }
    void save(const std::string &path) const { detail::call(catte_model_save, handle(), path.c_str()); }
    std::string to_bytes() const { return detail::bytes(catte_model_to_bytes, handle()); }

    Values predict(const Values &x, const Values &t = {}, int64_t threads = 0) const {
        Values mean(rows(x));
        detail::call(catte_predict, handle(), x.data(), detail::size(mean), properties_.modes, t.data(),
                     detail::size(t), mean.data(), threads);
        return mean;
    }

    // The slope of the components' sum along a column, or along CATTE_TIME.
    Values derivative(const Values &x, const Values &t, int64_t wrt, int64_t threads = 0) const {
        Values slope(rows(x));
        detail::call(catte_derivative, handle(), x.data(), detail::size(slope), properties_.modes, t.data(),
                     detail::size(t), wrt, slope.data(), threads);
        return slope;
    }

    Distribution predict_dist(const Values &x, const Values &t = {}, int64_t spread = 0, int64_t threads = 0) const {
        Distribution out = distribution(rows(x), spread);
        detail::call(catte_predict_dist, handle(), x.data(), detail::size(out.mean), properties_.modes, t.data(),
                     detail::size(t), spread, out.mean.data(), out.std.data(), threads);
        set_laws(out, spread, [&](std::size_t row) { return variable_at(x, row); });
        return out;
    }

    // Of new observations with these precisions, one for each row.
    Distribution predict_weighted(const Values &x, const Values &t, const Values &weights, int64_t spread = 0,
                                  int64_t threads = 0) const {
        detail::expect_size("weights", weights.size(), rows(x));
        Distribution out = distribution(rows(x), spread);
        detail::call(catte_predict_weighted, handle(), x.data(), detail::size(out.mean), properties_.modes, t.data(),
                     detail::size(t), weights.data(), spread, out.mean.data(), out.std.data(), threads);
        set_laws(out, spread, [&](std::size_t row) { return variable_at(x, row); });
        return out;
    }

    // Joint draws, laid out as (draw, row).
    Values sample(const Values &x, const Values &t = {}, int64_t draws = 100, uint64_t seed = 0, bool noise = false,
                  int64_t threads = 0) const {
        const auto count = static_cast<int64_t>(rows(x));
        // The library refuses what is past its limits before it writes, so nothing need be allocated for that.
        const bool allowed = count <= CATTE_MAX_JOINT_ROWS && draws > 0 && draws <= CATTE_MAX_DRAWN / (count ? count : 1);
        Values out(allowed ? static_cast<std::size_t>(draws * count) : 1);
        detail::call(catte_sample, handle(), x.data(), count, properties_.modes, t.data(), detail::size(t), draws, seed,
                     int64_t{noise}, out.data(), threads);
        return out;
    }

    // Of the weighted mean over each group's rows. Empty weights are equal, and an empty `by` is one group.
    Distribution average(const Values &x, const Values &t = {}, const Values &weights = {}, const Positions &by = {},
                         int64_t groups = 1, bool noise = false, int64_t threads = 0) const {
        if (groups < 0 || groups > CATTE_MAX_JOINT_ROWS)
            throw Error(groups < 0 ? CATTE_BAD_ARGUMENT : CATTE_LIMIT,
                        "groups is " + std::to_string(groups) + "; it must be from 1 to CATTE_MAX_JOINT_ROWS", "groups");
        const auto count = static_cast<std::size_t>(groups);
        Distribution out = several_ ? distribution(count, 0)
                                    : distribution(count, detail::get<catte_law>(catte_average_law, handle()));
        detail::call(catte_average, handle(), x.data(), static_cast<int64_t>(rows(x)), properties_.modes, t.data(),
                     detail::size(t), detail::optional("weights", weights, rows(x)), detail::optional("by", by, rows(x)),
                     groups, int64_t{noise}, out.mean.data(), out.std.data(), threads);
        if (!several_) return out;
        Values ids(count, std::numeric_limits<double>::quiet_NaN());
        for (std::size_t row = 0; row < rows(x); row++)
            if (weights.empty() || weights[row] > 0)
                ids[by.empty() ? 0 : static_cast<std::size_t>(by[row])] = variable_at(x, row);
        set_laws(
            out, [&](std::size_t group) { return ids[group]; },
            [&](double id) { return detail::get<catte_law>(catte_variable_average_law, handle(), id); });
        return out;
    }

    // Laid out as (time, axis 0, axis 1, ...).
    Distribution grid(const std::vector<Values> &axes, const Values &t = {}, int64_t spread = 0,
                      int64_t threads = 0) const {
        Values joined;
        std::vector<int64_t> lengths;
        std::size_t points = times_in(t);
        for (const Values &axis : axes) {
            joined.insert(joined.end(), axis.begin(), axis.end());
            lengths.push_back(detail::size(axis));
            points = detail::times(points, axis.size());
        }
        Distribution out = distribution(points, spread);
        detail::call(catte_grid, handle(), joined.data(), lengths.data(), detail::size(axes), t.data(),
                     detail::size(t), spread, out.mean.data(), out.std.data(), threads);
        set_laws(out, spread, [&](std::size_t cell) { return axes.back()[cell % axes.back().size()]; });
        return out;
    }

    // Laid out as (index, time, component).
    Values factors(int64_t mode, const Values &index, const Values &t = {}, bool normalized = false) const {
        Values out(detail::times(detail::times(index.size(), times_in(t)), static_cast<std::size_t>(properties_.rank)));
        detail::call(normalized ? catte_model_normalized_factors : catte_model_factors, handle(), mode, index.data(),
                     detail::size(index), t.data(), detail::size(t), out.data());
        return out;
    }

    // One of CATTE_POWER, CATTE_PRECISION, CATTE_SHARE and the CATTE_HISTORY_ series.
    Values series(int64_t which) const {
        bool history = which > CATTE_PRECISION && which != CATTE_SHARE;
        int64_t length = history ? properties_.history_steps : properties_.rank;
        if (history && which >= CATTE_HISTORY_POWER) length *= properties_.history_components;
        Values out(static_cast<std::size_t>(length));
        detail::call(catte_model_series, handle(), which, out.data(), length);
        return out;
    }

    const catte_properties &properties() const noexcept { return properties_; }
    Model member(int64_t position) const { return Model(detail::get<catte_model>(catte_model_member, handle(), position)); }
    Model without_local() const { return Model(detail::get<catte_model>(catte_model_without_local, handle())); }
    catte_law law(int64_t spread = 0) const { return detail::get<catte_law>(catte_model_law, handle(), spread); }
    catte_law variable_law(double variable, int64_t spread = 0) const {
        return detail::get<catte_law>(catte_variable_law, handle(), variable, spread);
    }
    Positions outliers() const { return detail::positions(catte_model_outliers, handle()); }
    Model with_outliers(const Positions &rows) const {
        return Model(detail::get<catte_model>(catte_model_with_outliers, handle(), rows.data(), detail::size(rows)));
    }
    std::string summary() const { return detail::bytes(catte_model_summary, handle()); }
    std::string info() const { return detail::bytes(catte_model_info, handle()); }
    std::string metadata() const { return detail::bytes(catte_model_metadata, handle()); }

    // JSON, which lists the series; "null" without a local stage.
    std::string covariance() const { return detail::bytes(catte_model_covariance, handle()); }

    // Laid out as (series, series).
    Values correlation(std::size_t series) const {
        Values out(detail::times(series, series));
        detail::call(catte_model_correlation, handle(), out.data(), static_cast<int64_t>(series));
        return out;
    }

    // Along a column, or along CATTE_TIME.
    Values variogram(const Values &lags, int64_t along) const {
        Values out(lags.size());
        detail::call(catte_model_variogram, handle(), lags.data(), detail::size(lags), along, out.data());
        return out;
    }
    std::string empirical_variogram(int64_t along) const {
        return detail::bytes(catte_model_empirical_variogram, handle(), along);
    }

private:
    std::size_t rows(const Values &x) const {
        const auto modes = static_cast<std::size_t>(properties_.modes);
        if (x.size() % modes != 0)
            throw Error(CATTE_BAD_ARGUMENT,
                        "x has " + std::to_string(x.size()) + " values; it must have " + std::to_string(modes) +
                            " for each point",
                        "x");
        return x.size() / modes;
    }

    double variable_at(const Values &x, std::size_t row) const {
        return x[(row + 1) * static_cast<std::size_t>(properties_.modes) - 1];
    }

    // Gives each row that has an answer the law of its variable, if there are several.
    template <class Id, class Law> void set_laws(Distribution &out, Id id_of, Law law_of) const {
        std::map<double, catte_law> known;
        if (several_) out.laws.assign(out.mean.size(), out.law);
        for (std::size_t row = 0; row < out.laws.size(); row++) {
            if (std::isnan(out.mean[row])) continue;
            const auto [entry, fresh] = known.try_emplace(id_of(row));
            if (fresh) entry->second = law_of(entry->first);
            out.laws[row] = entry->second;
            out.dof = entry->second.dof;
        }
    }

    template <class Id> void set_laws(Distribution &out, int64_t spread, Id id_of) const {
        set_laws(out, id_of, [&](double id) { return variable_law(id, spread); });
    }

    Distribution distribution(std::size_t points, int64_t spread) const {
        if (!several_) return distribution(points, law(spread));
        return {Values(points), Values(points), detail::get<double>(catte_degrees_of_freedom, handle(), spread)};
    }

    static Distribution distribution(std::size_t points, const catte_law &own) {
        return {Values(points), Values(points), own.dof, own};
    }

    // A map has one layer, though it is asked at no time.
    std::size_t times_in(const Values &t) const {
        return t.empty() && info().find("\"timeless\":true") != std::string::npos ? 1 : t.size();
    }

    catte_properties properties_;
    bool several_;
};

class Options : public detail::Handle {
public:
    Options() : Handle(detail::get<catte_options>(catte_options_new)) {}
    Options(std::initializer_list<std::pair<std::string, std::string>> settings) : Options() {
        for (const auto &[name, value] : settings) set(name, value);
    }
    static Options paper() { return Options(detail::get<catte_options>(catte_options_paper)); }

    Options &set(const std::string &name, const std::string &value) {
        detail::call(catte_options_set, handle(), name.c_str(), value.c_str());
        return *this;
    }
    Options &warm_start(const Model &model) {
        detail::call(catte_options_warm_start, handle(), model.handle());
        return *this;
    }

private:
    explicit Options(catte_options owned) : Handle(owned) {}
};

// Observations. weights, labels and periods may stay empty, and so may t if the option "time" is "false".
struct Data {
    std::size_t modes = 1;
    Values x, t, y, weights, periods;
    std::vector<uint8_t> labels;
    std::string metadata;

    // Valid while this object lives unchanged.
    catte_data view() const {
        detail::expect_size("x", x.size(), detail::times(y.size(), modes));
        return {detail::size(y),
                static_cast<int64_t>(modes),
                x.data(),
                detail::optional("t", t, y.size()),
                y.data(),
                detail::optional("weights", weights, y.size()),
                detail::optional("labels", labels, modes),
                detail::optional("periods", periods, modes),
                metadata.c_str()};
    }
};

// Takes a catte_data, for rows that are not in vectors.
inline Model fit(const catte_data &data, const Options &options = Options()) {
    return Model(detail::get<catte_model>(catte_fit, &data, options.handle()));
}

inline Model fit(const Data &data, const Options &options = Options()) { return fit(data.view(), options); }

// A fit driven in slices. It owns the rows that the library borrows.
class Trainer {
public:
    explicit Trainer(Data data, const Options &options = Options())
        : data_(std::move(data)), trainer_(start(data_.view(), options)) {}

    catte_progress advance(double seconds = 0.1) {
        return detail::get<catte_progress>(catte_trainer_advance, handle(), seconds);
    }
    Model model() const { return Model(detail::get<catte_model>(catte_trainer_model, handle())); }
    std::string checkpoint() const { return detail::bytes(catte_trainer_checkpoint, handle()); }
    void restore(std::string_view checkpoint) {
        detail::call(catte_trainer_restore, handle(), checkpoint.data(), detail::size(checkpoint));
    }
    catte_trainer handle() const noexcept { return trainer_.handle(); }

private:
    static catte_trainer start(const catte_data &data, const Options &options) {
        return detail::get<catte_trainer>(catte_trainer_new, &data, options.handle());
    }

    Data data_; // declared first, so that it outlives the trainer
    detail::Handle trainer_;
};

// A cross-validation driven in slices. It owns the rows that the library borrows.
class Validator {
public:
    explicit Validator(Data data, const Options &options = Options(), int64_t folds = 5,
                       const std::string &holdout = "gaps")
        : data_(std::move(data)), validator_(start(data_.view(), options, folds, holdout)) {}

    catte_progress advance(double seconds = 0.1) {
        return detail::get<catte_progress>(catte_trainer_advance, handle(), seconds);
    }
    // The scores as JSON, once it is done.
    std::string report() const { return detail::bytes(catte_validator_report, handle()); }
    // One of the CATTE_FOLD_ columns, for each of the data's rows.
    Values rows(int64_t column) const {
        Values out(data_.y.size());
        detail::call(catte_validator_rows, handle(), column, out.data(), detail::size(out));
        return out;
    }
    catte_trainer handle() const noexcept { return validator_.handle(); }

private:
    static catte_trainer start(const catte_data &data, const Options &options, int64_t folds, const std::string &holdout) {
        return detail::get<catte_trainer>(catte_validator_new, &data, options.handle(), folds, holdout.c_str());
    }

    Data data_; // declared first, so that it outlives the validator
    detail::Handle validator_;
};

// Which of a partition's rows a shard sets aside. The other calls for many machines are used as they are.
inline Positions shard_outliers(catte_shard shard, const catte_data &data) {
    return detail::positions(catte_shard_outliers, shard, &data);
}

} // namespace catte

#endif
