// catte.hpp gives the C calls' results, owns its handles and throws their statuses.
#include <catte.hpp>

#include "check.h"

template <class Call> static catte_status thrown_by(Call call) {
    try {
        call();
    } catch (const catte::Error &failure) {
        return *failure.what() ? failure.status() : CATTE_OK;
    }
    return CATTE_OK;
}

template <class Call> static bool thrown_about(const char *argument, int64_t column, int64_t row, Call call) {
    try {
        call();
    } catch (const catte::Error &failure) {
        const catte_subject &subject = failure.subject();
        return !strcmp(subject.argument, argument) && subject.column == column && subject.row == row;
    }
    return false;
}

static void test_a_bounded_map(catte::Data data) {
    const catte::Options options{{"effort", "fast"}, {"steps", "30"}, {"threads", "1"}, {"time", "false"}, {"bounds", "-3.1,"}};
    data.t.clear();
    data.y[17] = 850;
    const catte::Model map = catte::fit(data, options);
    CHECK(map.outliers() == catte::Positions{17} && map.with_outliers({}).outliers().empty());
    const catte_data rows = data.view();
    CHECK(catte::shard_outliers(shard_of(&rows, options.handle()), rows) == map.outliers());

    const catte::Values points{0.7, 2, 0.2, 0};
    const catte::Distribution at = map.predict_dist(points);
    CHECK(map.law().low == -3.1 && at.interval(1 - 1e-12).first[0] == -3.1 && at.cdf({-3.2, -3.2})[0] == 0);
    CHECK((catte::Distribution{at.mean, at.std, at.dof}.quantile(1e-12)[0] < -3.1));
    CHECK(fabs(at.cdf(at.quantile(0.8))[1] - 0.8) < 1e-6);
    CHECK(map.predict_weighted(points, {}, {0.01, 1}).std[0] > at.std[0]);
    CHECK(fabs(map.grid({{0.7}, {2}}).mean.at(0) - at.mean[0]) < 1e-4);
    CHECK(map.factors(0, {0.1, 0.2}).size() == 2 * static_cast<std::size_t>(map.properties().rank));
    CHECK(map.sample(points, {}, 3, 1).size() == 6 && map.sample(points, {}, 3, 1) != map.sample(points, {}, 3, 2));
    CHECK(fabs(map.average(points).mean.at(0) - (at.mean[0] + at.mean[1]) / 2) < 1e-4);
    CHECK(fabs(map.average(points, {}, {1, 2}, {1, 0}, 2).mean.at(0) - at.mean[1]) < 1e-4);

    catte::Validator validator(data, options, 2, "rows");
    CHECK(thrown_by([&] { validator.report(); }) == CATTE_BAD_ARGUMENT);
    while (!validator.advance().done) {}
    CHECK(validator.report().front() == '{' && validator.rows(CATTE_FOLD_LOW).at(0) < validator.rows(CATTE_FOLD_HIGH).at(0));

    CHECK(thrown_by([&] { map.sample(points, {}, INT64_MAX); }) == CATTE_LIMIT);
    CHECK(thrown_by([&] { map.average(points, {}, {}, {0, 0}, INT64_MAX); }) == CATTE_LIMIT);
    CHECK(thrown_about("by", -1, -1, [&] { map.average(points, {}, {}, {0}); }));
    CHECK(thrown_about("weights", -1, -1, [&] { map.predict_weighted(points, {}, {1}); }));
    CHECK(thrown_about("level", -1, -1, [&] { at.interval(95); }));
    CHECK(thrown_by([&] { catte::fit(data); }) == CATTE_BAD_ARGUMENT);
}

static void test_a_covariance(catte::Data data) {
    data.labels = {0, 1};
    const catte::Model model = catte::fit(data, {{"effort", "fast"}, {"steps", "30"}, {"threads", "1"}, {"local", "true"}});
    const catte::Values curve = model.variogram({0, 0.01, 0.2}, 0);
    CHECK(curve.at(0) == 0 && curve.at(1) < curve.at(2) && model.correlation(3).at(8) == 1);
    CHECK(model.covariance().front() == '{' && model.without_local().covariance() == "null");
    CHECK(model.empirical_variogram(CATTE_TIME).find("\"pairs\"") != std::string::npos);
    CHECK(thrown_about("along", 1, -1, [&] { model.variogram({1}, 1); }));
}

static void test_several_variables(catte::Data data) {
    for (std::size_t row = 1; row < data.y.size(); row += 3) data.y[row] = floor(3.5 + data.y[row]);
    const catte::Model model = catte::fit(
        data, {{"effort", "fast"}, {"steps", "30"}, {"variables", "true"}, {"family_by_variable", "1=count"}});
    const catte::Values points{0.5, 0, 0.5, 1, 0.5, NAN};
    const catte::Values low = model.predict_dist(points, {0.5}).quantile(0.001);
    CHECK(low[0] < 0 && low[1] >= 0 && low[1] == floor(low[1]) && std::isnan(low[2]));
    const catte::Values on_grid = model.grid({{0.5}, {0, 1}}, {0.5}).quantile(0.001);
    CHECK(on_grid[0] == low[0] && on_grid[1] == low[1]);
    const catte::Values below = model.average({0.5, 1, 0.5, 0}, {0.5}, {}, {1, 0}, 2).cdf({-0.01, -0.01});
    CHECK(below[0] > 0 && below[1] == 0);
    CHECK(model.variable_law(1).shape == CATTE_NEGATIVE_BINOMIAL);
    CHECK(thrown_by([&] { model.law(); }) == CATTE_BAD_ARGUMENT);
}

int main() {
    const catte::Model from_c(quick_model());
    catte::Data data;
    data.modes = MODES;
    data.x.assign(x, x + ROWS * MODES);
    data.t.assign(t, t + ROWS);
    data.y.assign(y, y + ROWS);
    const catte::Options options{{"effort", "fast"}, {"steps", "100"}, {"threads", "1"}};
    const catte::Values expected = from_c.predict(data.x, data.t);

    catte::Model model = catte::fit(data, options);
    CHECK(model.predict(data.x, data.t) == expected);
    CHECK(catte::Model::from_bytes(model.to_bytes()).predict(data.x, data.t) == expected);
    CHECK(model.member(0).predict(data.x, data.t) == model.without_local().predict(data.x, data.t));

    catte::Trainer first(data, options), second(data, options);
    first.advance(0);
    second.restore(first.checkpoint());
    catte::Trainer moved = std::move(second);
    while (!moved.advance().done) {}
    CHECK(moved.model().predict(data.x, data.t) == expected);

    const catte::Distribution at = model.predict_dist({0.5, 2}, {0.25});
    const catte::Distribution grid = model.grid({{0.1, 0.5}, {0, 1, 2}}, {0.25});
    CHECK(grid.mean.size() == 6 && fabs(grid.mean[5] - at.mean[0]) < 1e-4 && fabs(grid.std[5] - at.std[0]) < 1e-4);
    CHECK(at.quantile(0.9)[0] > at.mean[0] && at.logpdf(at.mean)[0] > at.logpdf(at.quantile(0.9))[0]);
    const auto rank = static_cast<std::size_t>(model.properties().rank);
    CHECK(model.factors(0, {0.1, 0.2}, {0, 0.5, 1}).size() == 6 * rank);
    CHECK(model.factors(1, {2}, {0.5}, true) != model.factors(1, {2}, {0.5}));
    const catte::Values sides = model.without_local().predict({0.5, 2, 0.5, 2}, {0.24, 0.26});
    CHECK(fabs(model.derivative({0.5, 2}, {0.25}, CATTE_TIME)[0] - (sides[1] - sides[0]) / 0.02) < 0.02);
    for (int series = CATTE_POWER; series <= CATTE_SHARE; series++) CHECK(!model.series(series).empty());
    CHECK(!model.summary().empty() && model.info().front() == '{' && model.metadata().empty());

    const catte_model replaced = model.handle();
    catte_model dropped;
    model = catte::Model::from_bytes(from_c.to_bytes());
    {
        const catte::Model member = model.member(0);
        dropped = member.handle();
    }
    CHECK(catte_free(replaced, nullptr) == CATTE_BAD_HANDLE && catte_free(dropped, nullptr) == CATTE_BAD_HANDLE);

    CHECK(thrown_by([&] { model.predict({1, 2, 3}, {0}); }) == CATTE_BAD_ARGUMENT);
    CHECK(thrown_by([&] { at.logpdf({1, 2}); }) == CATTE_BAD_ARGUMENT);
    CHECK(thrown_by([] { catte::Options::paper().set("rank", "many"); }) == CATTE_BAD_ARGUMENT);
    CHECK(thrown_by([] { catte::Model::from_bytes("not a model"); }) == CATTE_BAD_MODEL_FILE);
    CHECK(thrown_by([] { catte::Model::load("absent.catte"); }) == CATTE_IO);
    CHECK(thrown_about("x", 1, 0, [&] { model.predict({0, INFINITY}, {0}); }));
    CHECK(thrown_about("y", -1, -1, [&] { at.logpdf({1, 2}); }));
    CHECK(thrown_about("", -1, -1, [] { catte::Model::load("absent.catte"); }));
    test_a_bounded_map(data);
    test_a_covariance(data);
    test_several_variables(data);
    data.weights = {1};
    CHECK(thrown_by([&] { catte::fit(data, options); }) == CATTE_BAD_ARGUMENT);
    return finish("wrapper");
}
