"""The fit against least squares and exhaustive searches done in NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from snell.regression import Factor, Mars


def friedman(x):
    return 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + 10 * x[:, 3] + 5 * x[:, 4]


def sample(rows, columns=5, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.random((rows, columns))
    return x, friedman(x) + rng.standard_normal(rows), rng.uniform(0.2, 3, rows)


def product(factors, x):
    values = np.ones(len(x))
    for factor in factors:
        shifted = x[:, factor.column] - factor.knot
        values *= np.maximum(factor.sign * shifted, 0) if factor.sign else shifted
    return values


def least_squares(terms, x, y, weights):
    """The coefficients, the intercept first, and the weighted mean square residual."""
    design = np.column_stack([product(factors, x) for factors in [(), *terms]])
    root = np.sqrt(weights)
    coefficients = np.linalg.lstsq(design * root[:, None], y * root, rcond=None)[0]
    return coefficients, np.average((y - design @ coefficients) ** 2, weights=weights)


def factors_of(model):
    return [term.factors for term in model.terms_]


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_each_forward_step_takes_the_best_of_all_hinge_pairs(degree):
    x, y, weights = sample(40)
    x, y = x[:, :3], y + 30 * x[:, 0] * x[:, 1] * x[:, 2]
    model = Mars(degree, 15, threshold=0, min_span=1, end_span=3, prune=False).fit(x, y, weights)
    found, parents, done = factors_of(model), [()], 0
    while done + 2 <= len(found):
        pairs = [
            [(*parent, Factor(column, knot, sign)) for sign in (1, -1)]
            for parent in parents
            for column in set(range(3)) - {factor.column for factor in parent}
            for knot in np.sort(x[product(parent, x) != 0, column])[3:-3]
        ]
        least = min(least_squares(found[:done] + pair, x, y, weights)[1] for pair in pairs)
        *parent, last = found[done]
        taken = [found[done], (*parent, Factor(last.column, last.knot, -last.sign))]
        done += 2 if found[done + 1] == taken[1] else 1
        assert least_squares(found[:done], x, y, weights)[1] == pytest.approx(least, rel=1e-8)
        parents += [term for term in taken if len(term) < degree]
    assert done >= 13


@pytest.mark.parametrize("bins", [8, 1024])
@pytest.mark.parametrize("terms", [2, 3])
def test_a_knot_is_the_best_on_its_grid_even_with_room_for_one_hinge(bins, terms):
    x = np.linspace(0, 1, 80)[:, None]
    y, weights = np.exp(-4 * x[:, 0]) + x[:, 0] ** 8, np.linspace(0.5, 2, 80)
    model = Mars(max_terms=terms, min_span=1, end_span=1, prune=False, bins=bins).fit(x, y, weights)
    choices = [(1, -1)] if terms == 3 else [(1,), (-1,)]
    least = min(
        least_squares([(Factor(0, knot, sign),) for sign in signs], x, y, weights)[1]
        for knot in x[: -1 : max(80 // bins, 1), 0][1:]
        for signs in choices
    )
    assert least_squares(factors_of(model), x, y, weights)[1] == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize(("degree", "penalty", "charged"), [(1, None, 2), (2, None, 3), (2, 8, 8)])
def test_pruning_matches_backward_elimination_by_refitting(degree, penalty, charged):
    x, y, weights = sample(150)
    model = Mars(degree, 25, threshold=0, penalty=penalty, prune=False)
    terms, stages = factors_of(model.fit(x, y, weights)), []
    while terms:
        freedom = 1 - (1 + len(terms) * (1 + charged / 2)) / len(y)
        stages.append((least_squares(terms, x, y, weights)[1] / freedom**2, terms))
        fewer = [terms[:k] + terms[k + 1 :] for k in range(len(terms))]
        terms = min(fewer, key=lambda rest: least_squares(rest, x, y, weights)[1])
    gcv, best = min(stages, key=lambda stage: stage[0])

    model.set_params(prune=True).fit(x, y, weights)
    assert factors_of(model) == best
    assert len(best) < 24
    assert model.gcv_ == pytest.approx(gcv)
    assert model.r_squared_ == pytest.approx(model.score(x, y, weights))
    assert_allclose([model.intercept_, *model.coef_], least_squares(best, x, y, weights)[0], rtol=1e-8)


def test_a_hinge_and_a_line_are_recovered_exactly():
    rng = np.random.default_rng(1)
    x = rng.integers(0, 11, (2000, 3))
    model = Mars().fit(x, 3 + 2 * np.maximum(x[:, 0] - 4, 0))
    assert model.formula() == "3\n+ 2 * max(0, x0 - 4)"
    assert [list(knots) for knots in model.knots_] == [[4], [], []]

    (term,) = model.fit(x, 1 - 5 * x[:, 2]).terms_
    assert (term.coefficient, term.factors[0].sign) == (pytest.approx(-5), 0)
    assert model.predict([[0, 0, 100]]) == pytest.approx(-499)


def test_interactions_fit_friedmans_function_and_leave_out_idle_columns():
    x, y, _ = sample(5000, 10)
    new = sample(5000, 10, seed=1)[0]
    additive, model = Mars().fit(x, y), Mars(degree=2).fit(x, y)
    assert model.score(new, friedman(new)) > 0.99 > 0.95 > additive.score(new, friedman(new)) > 0.9
    assert {factor.column for term in model.terms_ for factor in term.factors} == set(range(5))
    assert {len(term.factors) for term in additive.terms_} == {1}
    assert {len(term.factors) for term in model.terms_} == {1, 2}


def test_the_published_terms_and_the_formula_rebuild_predict():
    x, y, weights = sample(1500)
    x -= 0.5
    model = Mars(degree=2).fit(x, y, weights)
    rebuilt = model.intercept_ + sum(term.coefficient * product(term.factors, x) for term in model.terms_)
    assert_allclose(model.predict(x), rebuilt, rtol=1e-12)
    names = {"max": np.maximum} | {f"x{c}": column for c, column in enumerate(x.T)}
    assert_allclose(eval(f"({model.formula(digits=17)})", names), rebuilt, rtol=1e-12)


@pytest.mark.parametrize("max_terms", range(1, 8))
def test_max_terms_counts_the_intercept(max_terms):
    x, y, _ = sample(300)
    assert len(Mars(2, max_terms, prune=False).fit(x, y).terms_) == max_terms - 1


def test_a_higher_threshold_stops_sooner():
    x, y, _ = sample(1000)
    sizes = [len(Mars(2, 61, threshold=t, prune=False).fit(x, y).terms_) for t in (0.05, 1e-3, 0)]
    assert sizes[0] < sizes[1] < sizes[2] == 60


@pytest.mark.parametrize(
    ("spans", "between", "beyond"), [({}, 4, 7), ({"min_span": 20, "end_span": 30}, 20, 30)]
)
def test_knots_keep_their_distance_from_each_other_and_the_ends(spans, between, beyond):
    y = np.random.default_rng(2).standard_normal(200)
    y[[0, -1]] = 50
    (knots,) = Mars(threshold=0, prune=False, **spans).fit(np.arange(200)[:, None], y).knots_
    assert knots[0] == beyond
    assert 0 <= 199 - beyond - knots[-1] < between
    assert np.diff(knots).min() == between


def test_whole_weights_are_repeated_rows():
    x, y, _ = sample(3000)
    repeats = np.random.default_rng(3).integers(0, 4, len(y))
    weighted = Mars(2).fit(x, y, repeats)
    repeated = Mars(2).fit(x.repeat(repeats, axis=0), y.repeat(repeats))
    assert_allclose(weighted.predict(x), repeated.predict(x), rtol=1e-9)
    assert weighted.gcv_ == pytest.approx(repeated.gcv_)


@pytest.mark.parametrize("scale", [1e-200, 1e-3, 1e3, 1e200])
def test_only_the_ratios_of_other_weights_matter(scale):
    x, y, weights = sample(300)
    expected = Mars(2).fit(x, y, weights).predict(x)
    assert_allclose(Mars(2).fit(x, y, scale * weights).predict(x), expected, rtol=1e-9)


def test_rows_of_little_weight_have_little_say():
    x, y, _ = sample(2000)
    spoiled = np.arange(len(y)) % 2 == 0
    model = Mars(2).fit(x, np.where(spoiled, -y, y), np.where(spoiled, 1e-8, 1))
    assert model.score(x, friedman(x)) > 0.98


def test_any_number_of_threads_gives_the_same_bits():
    x, y, weights = sample(5000)
    one, three = (Mars(2, threads=threads).fit(x, y, weights) for threads in (1, 3))
    assert (one.intercept_, one.terms_, one.gcv_) == (three.intercept_, three.terms_, three.gcv_)
    assert_array_equal(one.predict(x), three.predict(x))
