"""Each example of the gallery runs, draws its picture, and shows what its text says."""

import pytest
from pages import GALLERY, ROOT, run

CLAIMS = {
    "area_mean": "coverage > 0.8 and (high - low).mean() < 1",
    "clouds": "rmse < 0.3 and coverage > 0.87 and filled.isnull().any() and filled.where(std == 0).equals(cloudy)",
    "components": "model.rank == 2 and np.allclose(sorted(peaks), [110, 270], atol=25)",
    "forecast": "model.seasons[0].days == 365 and abs((low + high) / 2 - future['°C']).mean() < 0.6",
    "height": "errors['with height'] < errors['from the places alone'] / 2",
    "outages": "coverage > 0.85 and (high - low)[dead[lost]].mean() < (high - low)[~dead[lost]].mean() / 2",
    "rain": "rain.mean.min() >= 0 and rain.cdf(0).max() > 0.5 and rain.cdf(20).min() < 0.5",
    "weather_table": "coverage > 0.85 and filled['precipitation'].min() >= 0 and misses['temp_min'].mean() < 2",
}


@pytest.mark.parametrize("example", GALLERY, ids=lambda example: example.stem)
def test_an_example_shows_what_it_says(example, tmp_path):
    done = run(f"{example.read_text('utf-8')}\nassert {CLAIMS[example.stem]}", tmp_path)
    assert done.returncode == 0, done.stderr
    for folder in (tmp_path, ROOT / "docs" / "images"):
        assert (folder / f"{example.stem}.png").read_bytes().startswith(b"\x89PNG")
    assert f"]({example.name})" in (example.parent / "index.md").read_text("utf-8")
