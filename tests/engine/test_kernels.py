"""The kernels of the active instruction set against scalar references. test_instruction_sets.py runs the others."""

import itertools
import math

import numpy as np
import pytest

from snell._core import kernels

SIZES = pytest.mark.parametrize("n", [1, 33, 250])


def philox(counter, key):
    (a, b, c, d), (low, high), word = counter, (key % 2**32, key >> 32), 2**32
    for _ in range(10):
        first, second = 0xD2511F53 * a, 0xCD9E8D57 * c
        a, b, c, d = (second >> 32) ^ b ^ low, second % word, (first >> 32) ^ d ^ high, first % word
        low, high = (low + 0x9E3779B9) % word, (high + 0xBB67AE85) % word
    return [a, b, c, d]


def box_muller(radial, angular):
    radius = math.sqrt(-2 * math.log(((radial >> 1) + 0.5) / 2**31))
    angle = ((angular | 1) - 2**32 * (angular >> 31)) * math.pi / 2**32
    return [radius * math.sin(angle), radius * math.cos(angle) * (-1) ** angular]


def bachelier(mean, deviation):
    z = mean / deviation
    return mean * math.erfc(-z / math.sqrt(2)) / 2 + deviation * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@pytest.mark.parametrize(
    ("counter", "key", "words"),
    [
        ([0] * 4, 0, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ([2**32 - 1] * 4, 2**64 - 1, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            0x299F31D0_A4093822,
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
def test_philox_gives_the_known_answers_of_random123(counter, key, words):
    assert kernels.philox(counter, key) == philox(counter, key) == words


@SIZES
@pytest.mark.parametrize("count", [1, 3, 6])
def test_draws_follow_from_their_address(n, count):
    first = 2**32 - 20
    key, normals, uniforms = kernels.draws(7, "test", first, n, 5, count)
    for i, row in itertools.product(range(n), range(count)):
        address = [(first + i) % 2**32, (first + i) >> 32, 5]
        pair = philox([*address, row // 4], key)[row & 2 :][:2]
        assert normals[row, i] == pytest.approx(box_muller(*pair)[row % 2], abs=5e-6)
        high, low = philox([*address, 2**31 + row // 2], key)[2 * (row % 2) :][:2]
        assert uniforms[row, i] == (((high << 32 | low) >> 12) + 0.5) / 2**52


def test_exp_and_log_at_the_ends_of_their_ranges():
    x = np.array(
        [
            -np.inf,
            -1e300,
            -800,
            -707.9,
            -1,
            0,
            5e-324,
            1e-310,
            1 - 1e-9,
            1,
            709.7,
            709.8,
            1e300,
            np.inf,
            np.nan,
        ]
    )
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(
            kernels.functions(np.tile(x, (3, 1)))[:2], [np.exp(x), np.log(x)], rtol=1e-15
        )


def test_exp_log_and_the_normal_distribution():
    x = np.array([np.linspace(-700, 700, 999), np.geomspace(1e-300, 1e300, 999), np.linspace(-30, 8, 999)])
    wanted = [[math.exp(a), math.log(b), math.erfc(-c / math.sqrt(2)) / 2] for a, b, c in x.T]
    error = np.abs(kernels.functions(x).T - wanted)
    assert (error <= [1e-15, 1e-15, 1e-9] * np.abs(wanted) + [0, 1e-16, 1e-15]).all()


@SIZES
@pytest.mark.parametrize("rows", [1, 5, 21])
def test_matrix_products_agree_with_numpy(n, rows):
    rng = np.random.default_rng(0)
    matrix, x = np.tril(rng.normal(size=(7, rows))), rng.normal(size=(rows, n))
    product, gram = kernels.products(matrix, x)
    assert product == pytest.approx(np.einsum("ij,jk", matrix, x), abs=1e-12)
    assert gram == pytest.approx(np.tril(np.einsum("ik,jk", x, x)), abs=1e-11)


@SIZES
@pytest.mark.parametrize(("assets", "keep"), [(1, 1), (2, 2), (5, 5), (7, 6), (100, 12), (40, 16)])
@pytest.mark.parametrize("largest", [True, False])
def test_ranks_agree_with_a_sort_even_with_ties(n, assets, keep, largest):
    x = np.random.default_rng(0).normal(size=(assets, n)).round(1)
    ordered = [sorted(path, reverse=largest) for path in x.T.tolist()]
    assert kernels.ranks(x, keep, largest).T.tolist() == [path[:1] + path[:keep] for path in ordered]


@SIZES
def test_hinges_and_their_gaussian_means(n):
    rng = np.random.default_rng(0)
    levels, weights, variances = rng.normal(0, 2, (9, 4)), rng.normal(size=9), rng.uniform(size=(9, 4))
    x = rng.normal(size=(3, n))
    for path, found in zip(x.T, kernels.hinges(levels, weights, variances, x).T, strict=True):
        means, deviations = levels @ [1, *path], np.sqrt(variances @ [1, *path**2])
        each = [[max(m, 0), bachelier(m, 1), bachelier(m, d)] for m, d in zip(means, deviations, strict=True)]
        assert found == pytest.approx(weights @ each, abs=5e-11)


@SIZES
@pytest.mark.parametrize("count", [1, 14, 25])
def test_the_means_of_hinges_in_single_precision(n, count):
    rng = np.random.default_rng(0)
    levels, weights = rng.normal(0, 3, (count, 4)), rng.normal(size=count)
    variances, x = 1 + rng.uniform(size=(count, 4)), rng.uniform(size=(3, n))
    for path, found in zip(x.T, kernels.quick_hinges(levels, weights, variances, x).T, strict=True):
        means, deviations = levels @ [1, *path], np.sqrt(variances @ [1, *path])
        each = np.array([[bachelier(m, 2), bachelier(m, d)] for m, d in zip(means, deviations, strict=True)])
        assert np.all(np.abs(found / 3 - weights @ each) < 1e-6 * np.abs(weights) @ (each + 0.1))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("deviation", [0.01, 0.4])
def test_the_mean_of_an_edge_term(side, deviation):
    means = deviation * np.linspace(-9, 9, 301)
    for mean, found in zip(means, kernels.edge([means], deviation**2, side)[0], strict=True):
        chance, tilted = (
            math.erfc(-side * (mean / deviation + shift) / math.sqrt(2)) / 2 for shift in (0, deviation)
        )
        wanted = (
            2 * chance
            + 3 * side * bachelier(side * mean, deviation)
            + math.exp(mean + deviation**2 / 2) * tilted
        )
        assert found == pytest.approx(wanted, abs=2e-12)


@pytest.mark.parametrize(("variables", "degree"), [(1, 5), (5, 2), (3, 4)])
def test_a_polynomial_has_every_term_up_to_its_degree(variables, degree):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(variables, 70))
    terms = [np.ones(70)] + [
        math.prod(factors)
        for power in range(1, degree + 1)
        for factors in itertools.combinations_with_replacement(x, power)
    ]
    coefficients = rng.normal(size=len(terms))
    assert kernels.polynomial(coefficients, degree, x)[0] == pytest.approx(coefficients @ terms, abs=1e-11)


@pytest.mark.parametrize("size", [1, 8, 61])
def test_positive_definite_systems_are_solved(size):
    rng = np.random.default_rng(0)
    root, solution = rng.normal(size=(size, 2 * size)), rng.normal(size=size)
    assert kernels.solve(root @ root.T, root @ root.T @ solution) == pytest.approx(solution, abs=1e-11)
