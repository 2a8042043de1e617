// Fit a noisy wave, predict with a 95% interval, save the model and load it again.
//
//     c++ -std=c++17 fit.cpp $(pkg-config --cflags --libs catte) -o fit && ./fit
#include <catte.hpp>
#include <cmath>
#include <cstdio>
#include <random>

static double wave(double east, double north, double t) { return std::sin(3 * east + 2 * t) * (1 + north); }

int main() try {
    std::mt19937 random(0);
    std::uniform_real_distribution<double> uniform(0, 1);
    std::normal_distribution<double> noise(0, 0.05);

    catte::Data data;
    data.modes = 2;
    for (int row = 0; row < 500; row++) {
        const double east = uniform(random), north = uniform(random), t = uniform(random);
        data.x.insert(data.x.end(), {east, north});
        data.t.push_back(t);
        data.y.push_back(wave(east, north, t) + noise(random));
    }

    catte::fit(data, {{"effort", "fast"}}).save("wave.catte");
    const catte::Model model = catte::Model::load("wave.catte");

    const catte::Distribution at = model.predict_dist({0.3, 0.6}, {0.5});
    std::printf("predicted %.3f (%.3f to %.3f), truth %.3f\n", at.mean[0], at.quantile(0.025)[0],
                at.quantile(0.975)[0], wave(0.3, 0.6, 0.5));
} catch (const catte::Error &error) {
    std::fprintf(stderr, "catte: %s\n", error.what());
    return 1;
}
