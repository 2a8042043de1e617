import pickle

import numpy as np
import pytest

from catte import datasets


def test_paper_field_follows_the_paper():
    field = datasets.paper_field()
    assert field.X.shape == (6250, 2)
    assert field.X_test.shape == (25000, 2)
    assert [len(np.unique(axis)) for axis in (*field.X.T, field.t)] == [25, 25, 50]
    every_row = np.r_[np.c_[field.X, field.t], np.c_[field.X_test, field.t_test]]
    assert len(np.unique(every_row, axis=0)) == 31250
    # -cos³(π/3) sin(π/2), and -cos³(π) sin(3π/2)
    assert field.truth([[0, 0], [0, 0]], [1 / 6, 1 / 2]) == pytest.approx([-0.125, -1])
    assert field.truth([0.4, 1 / 7], 0) == pytest.approx([1])
    np.testing.assert_array_equal(field.y_test, field.truth(field.X_test, field.t_test))


@pytest.mark.parametrize(("noise", "kurtosis"), [("gaussian", 3), ("laplace", 6), ("poisson", 13)])
def test_noise_has_the_given_variance_and_shape(noise, kurtosis):
    field = datasets.low_rank_field(2, rows=200_000, noise=noise, noise_variance=0.1)
    errors = (field.y - field.truth(field.X, field.t)) / field.noise_std
    assert abs(errors.mean()) < 0.01
    assert errors.var() == pytest.approx(1, rel=0.03)
    assert np.mean(errors**4) == pytest.approx(kurtosis, rel=0.1)


@pytest.mark.parametrize("modes", [2, 3])
@pytest.mark.parametrize("rank", [1, 2, 5])
def test_every_slice_has_exactly_the_rank(rank, modes):
    field = datasets.low_rank_field(rank, modes, rows=10, seed=rank)
    axis = (np.arange(12) + 0.5) / 12
    cells = np.stack(np.meshgrid(*[axis] * modes), -1).reshape(-1, modes)
    for t in (0, 0.3, 1):
        unfolded = field.truth(cells, t).reshape(12, -1)
        strengths = np.linalg.svd(unfolded, compute_uv=False) / np.sqrt(len(cells))
        assert strengths[:rank] == pytest.approx(np.linspace(1, 0.6, rank))
        assert strengths[rank] < 1e-12


def test_grid_seed_and_pickle():
    field = datasets.low_rank_field(grid=7, times=5, seed=3)
    assert [len(np.unique(axis)) for axis in (*field.X.T, field.t)] == [7, 7, 5]
    np.testing.assert_array_equal(field.y, datasets.low_rank_field(grid=7, times=5, seed=3).y)
    assert not np.array_equal(field.y, datasets.low_rank_field(grid=7, times=5, seed=4).y)
    copy = pickle.loads(pickle.dumps(field))
    np.testing.assert_array_equal(copy.truth(field.X_test, field.t_test), field.y_test)


def test_rank_zero_is_pure_noise():
    assert not datasets.low_rank_field(0).y_test.any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rank": -1}, "rank is -1"),
        ({"rank": 2, "modes": 1}, "one mode"),
        ({"rank": 3, "grid": 4}, "at least 5"),
        ({"noise": "cauchy"}, "laplace"),
        ({"noise_variance": -1}, "noise_variance"),
    ],
)
def test_impossible_fields_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        datasets.low_rank_field(**arguments)
