"""Products: those that no single factor hints at, and those that only a row or two support."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from snell.regression import Mars

PRODUCTS = {
    "two columns": (2, lambda x: x[:, 0] * x[:, 1], 0.999),
    "beside a line": (2, lambda x: x[:, 0] * x[:, 1] + x[:, 2], 0.999),
    "two products": (2, lambda x: x[:, 0] * x[:, 1] + x[:, 2] * x[:, 3], 0.999),
    "three columns": (3, lambda x: x[:, 0] * x[:, 1] * x[:, 2], 0.999),
    "even factors": (2, lambda x: (x[:, 0] ** 2 - 1 / 3) * (x[:, 1] ** 2 - 1 / 3), 0.9),
    "signs": (2, lambda x: np.sign(x[:, 0] * x[:, 1]), 0.75),
}


@pytest.mark.parametrize("name", PRODUCTS)
def test_columns_that_matter_only_together_are_found(name):
    degree, function, least = PRODUCTS[name]
    x, new = np.random.default_rng(0).uniform(-1, 1, (2, 20_000, 5))
    assert Mars(degree).fit(x, function(x)).score(new, function(new)) > least


@pytest.mark.parametrize("points", [3, 21])
def test_a_product_on_a_symmetric_grid_is_one_term(points):
    x = np.array(list(itertools.product(np.linspace(-1, 1, points), repeat=2)))
    model = Mars(2).fit(x, x[:, 0] * x[:, 1])
    assert len(model.terms_) == 1
    assert model.predict([[0.5, -3]]) == pytest.approx(-1.5)


def test_looking_ahead_does_not_depend_on_threads_or_on_how_rows_are_repeated():
    rng = np.random.default_rng(0)
    x, repeats = rng.uniform(-1, 1, (6000, 3)), rng.integers(0, 4, 6000)
    y = np.sin(3 * x[:, 0]) * x[:, 1] + 0.1 * rng.standard_normal(6000)
    one, three = (Mars(2, threads=threads).fit(x, y, repeats) for threads in (1, 3))
    assert one.terms_ == three.terms_ and one.r_squared_ > 0.85
    repeated = Mars(2).fit(x.repeat(repeats, axis=0), y.repeat(repeats))
    assert_allclose(one.predict(x), repeated.predict(x), atol=1e-7)


def test_two_raised_rows_in_a_corner_seldom_make_a_cliff():
    cube = np.array(list(itertools.product(np.linspace(0, 1, 6), repeat=3)))

    def overshoots(seed):
        rng = np.random.default_rng(seed)
        x = rng.random((200, 3))
        y = x[:, 0] + x[:, 1] * x[:, 2] + 0.1 * rng.standard_normal(200)
        y[np.argsort(x[:, 0] + x[:, 1])[-2:]] += 5
        return np.abs(Mars(2, threads=1).fit(x, y).predict(cube)).max() > 2 * y.max()

    # R's earth overshoots on 11% of these tables. At a rate of 1%, this fails once in 20,000 times.
    assert sum(map(overshoots, range(60))) <= 5


def test_an_exact_product_of_heavy_tailed_columns_is_kept():
    x = np.random.default_rng(0).lognormal(0, 1, (500, 2))
    assert Mars(2).fit(x, x[:, 0] * x[:, 1]).r_squared_ > 0.99
