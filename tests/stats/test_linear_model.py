import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_dynnet as dn
from mne_dynnet.stats import compare_groups, correlate
from mne_dynnet.stats.effects import Effect
from mne_dynnet.stats.model_tests import estimate_effect
from mne_dynnet.stats.permutation import p_from_hits
from mne_dynnet.stats.sign_flips import draw_flips

N = 36


@pytest.fixture
def people():
    rng = np.random.default_rng(0)
    group = np.repeat(list("abc"), [8, 12, 16])
    age = 40 + 10 * rng.normal(size=N) + 8 * (group == "a")
    table = pd.DataFrame({"group": group, "age": age, "sex": rng.choice(["F", "M"], N)})
    for name in ("score", "y0", "y1", "y2"):
        table[name] = 0.1 * age + rng.normal(size=N) * (1 + (group == "a"))
    return table


@pytest.fixture
def ols():
    api = pytest.importorskip("statsmodels.formula.api")
    return lambda formula, table: api.ols(formula, table).fit(cov_type="HC2")


def effect_of(table, n_cells=1, **terms):
    columns = {"age": table["age"], "sex": table["sex"] == "M"}
    covariates = {
        name: np.tile(column.to_numpy(float)[:, None], (n_cells, 1, 1))
        for name, column in columns.items()
    }
    return Effect(tuple(map(str, table.index)), covariates=covariates, **terms)


def estimated(effect, values, **options):
    names = range(values.shape[-1])
    return estimate_effect(effect, values, names=names, random_state=0, **options)


def test_adjusted_groups_equal_statsmodels(people, ols):
    two = people.query("group != 'c'")
    a, b = (two[two["group"] == name] for name in "ab")
    covariates = [side[["age", "sex"]] for side in (a, b)]
    found = compare_groups(a["y0"], b["y0"], covariates=covariates).to_data_frame()
    fit = ols("y0 ~ group + age + sex", two)
    assert found["statistic"][0] == pytest.approx(-fit.tvalues["group[T.b]"])
    assert found["difference"][0] == pytest.approx(-fit.params["group[T.b]"])
    assert found["cohens_d"][0] == pytest.approx(
        found["difference"][0] / fit.scale**0.5
    )
    shown = found["mean_first"][0] - found["mean_second"][0]
    assert shown == pytest.approx(found["difference"][0])


def test_a_slope_equals_statsmodels(people, ols):
    found = correlate(people["y0"], people["score"], covariates=people[["age", "sex"]])
    fit = ols("y0 ~ score + age + sex", people)
    assert found.statistic[0] == pytest.approx(fit.tvalues["score"])
    assert found.estimate[0] == pytest.approx(fit.params["score"])
    left = [ols(f"{name} ~ age + sex", people).resid for name in ("y0", "score")]
    assert found.effect_size[0] == pytest.approx(stats.pearsonr(*left).statistic)
    assert "score" in found.effect.title


def test_omnibus_and_interaction_equal_statsmodels(people, ols):
    groups, values = (
        tuple(people["group"]),
        people[["y0", "y1"]].to_numpy().T[..., None],
    )
    crossed = effect_of(people, 2, groups=groups, within=(("pre", "post"),))
    for effect, cells, outcome in [
        (effect_of(people, groups=groups), values[:1], "y0"),
        (crossed, values, "I(y0 - y1)"),
    ]:
        fit = ols(f"{outcome} ~ group + age + sex", people)
        expected = fit.f_test("group[T.b] = 0, group[T.c] = 0").fvalue
        found = estimated(effect, cells)
        assert found.statistic[0] == pytest.approx(expected)
        reduced = ols(f"{outcome} ~ age + sex", people)
        assert found.effect_size[0] == pytest.approx(1 - fit.ssr / reduced.ssr)


def test_three_sessions_give_hotellings_statistic(people):
    values = people[["y0", "y1", "y2"]].to_numpy().T
    changes = np.diff(values, axis=0)
    mean = changes.mean(axis=1)
    squared = N * mean @ np.linalg.solve(np.cov(changes), mean)
    effect = Effect(tuple(map(str, range(N))), within=(("1", "2", "3"),))
    assert estimated(effect, values[..., None]).statistic[0] == pytest.approx(
        squared / 2
    )


def test_each_draw_is_a_fit_to_flipped_residuals(people, ols):
    """Freedman and Lane's steps, written out."""
    effect = effect_of(people, score="score", scores=people["score"].to_numpy())
    model, values = effect.model, people[["y0"]].to_numpy()[None]
    drawn = model.statistics(
        model.draw(3, np.random.default_rng(1)), model.prepare(values)
    )
    flips = draw_flips(N, 3, np.random.default_rng(1))
    reduced = ols("y0 ~ age + sex", people)
    for t, signs in zip(drawn[:, 0], flips, strict=True):
        again = reduced.fittedvalues + signs * reduced.resid
        fit = ols("y0 ~ score + age + sex", people.assign(y0=again))
        assert t == pytest.approx(fit.tvalues["score"], abs=1e-4)


def test_without_covariates_the_interval_is_that_of_a_t_test(people):
    a, b = people["y0"].to_numpy().reshape(2, -1)
    for paired, peer in [(True, stats.ttest_rel(a, b)), (False, stats.ttest_ind(a, b))]:
        found = compare_groups(a, b, paired=paired).model
        np.testing.assert_allclose(found.interval[:, 0], peer.confidence_interval())


@pytest.mark.parametrize("kind", ["groups", "score", "omnibus", "interaction"])
def test_false_alarms_with_a_confound_and_unequal_variances(people, kind):
    table = people if kind != "groups" else people.query("group != 'b'")
    terms = {"groups": tuple(table["group"])}
    if kind == "score":
        terms = {"score": "score", "scores": table["score"].to_numpy()}
    n_cells = 3 if kind == "interaction" else 1
    within = (("1", "2", "3"),) if n_cells > 1 else ()
    noise = np.random.default_rng(1).normal(size=(n_cells, len(table), 600))
    spread = np.where(table["group"] == "a", 2, 1)[:, None]
    slopes = np.arange(1, n_cells + 1)[:, None, None]
    values = spread * noise + 0.3 * slopes * table[["age"]].to_numpy()
    effect = effect_of(table, n_cells, within=within, **terms)
    found = estimated(effect, values, correction=None, n_permutations=199)
    assert 0.025 < found.significant.mean() < 0.085


def test_age_no_longer_passes_for_the_group():
    rng = np.random.default_rng(0)
    ages = rng.normal([[65], [50]], 8, (2, 30))
    values = rng.normal(size=(2, 30, 8)) + 0.15 * ages[..., None]
    values[0, :, 3] += 1.8
    assert compare_groups(*values).significant.all()
    adjusted = compare_groups(*values, covariates=ages, random_state=0)
    assert np.flatnonzero(adjusted.significant).tolist() == [3]


def test_one_sensor_among_many_can_pass_the_correction():
    rng = np.random.default_rng(0)
    values, scores = rng.normal(size=(40, 100)), rng.normal(size=40)
    values[:, 7] += 2 * scores
    for correction in ("by", "max_t"):
        found = correlate(values, scores, correction=correction, random_state=0)
        assert np.flatnonzero(found.significant).tolist() == [7]


def test_a_covariate_that_changes_within_pairs(people, ols):
    sleep = people[["y1", "y2"]].to_numpy().T
    sides = [{"sleep": own, "age": people["age"]} for own in sleep]
    with pytest.warns(RuntimeWarning, match="not adjusted for age"):
        found = compare_groups(
            people["y0"], people["score"], paired=True, covariates=sides
        )
    fit = ols("I(y0 - score) ~ I(y1 - y2)", people)
    assert found.statistic[0] == pytest.approx(fit.tvalues["Intercept"])


def test_gaps_units_and_order_change_nothing_else(people, tmp_path):
    people.index = [f"P{index}" for index in range(N)]
    values = people[["y0", "y1"]].assign(flat=0.3, empty=np.nan)
    expected = correlate(
        values[2:], people["score"][2:], covariates=people[["age"]][2:]
    )
    values.loc["P0", "y0"] = people.loc["P1", "age"] = np.nan
    with pytest.warns(RuntimeWarning, match="missing value: subject P1"):
        found = correlate(
            1e-15 * values,
            people["score"][::-1],
            covariates=1e6 * people[["age"]][::-1],
        )
    assert found.statistic[0] == pytest.approx(expected.statistic[0])
    np.testing.assert_array_equal(found.p_values[2:], [1, np.nan])
    assert found.to_data_frame()["n"].tolist() == [34, 35, 35, 0]
    found.save(tmp_path / "map.h5")
    read = dn.read_result(tmp_path / "map.h5")
    assert repr(read) == repr(found)
    assert "the strongest of 4" in read.plot(show=False).axes[1].get_title()


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ([{"age": [3] * 6}] * 2, "age is 3 for everyone"),
        ([{"site": [s] * 6} for s in "xy"], "site determines the group"),
        ([{"age": [1, 2, 3, 4, 5, "old"]}] * 2, "numbers, but also 'old'"),
        ([{"id": list("abcdef")}, {"id": list("ghijkl")}], "12 categories"),
        ([range(6), range(5)], "5 rows of covariates for 6"),
        ([{"age": range(6)}, {"sex": range(6)}], "different covariates"),
        (np.arange(12), "must be a pair"),
        (np.random.default_rng(0).random((2, 6, 10)), "fewer covariates"),
    ],
)
def test_bad_covariates_are_named(covariates, message):
    with pytest.raises(ValueError, match=message):
        compare_groups(*np.arange(12.0).reshape(2, 6), covariates=covariates)


def test_counting():
    assert p_from_hits([0, 4], 99).tolist() == [0.01, 0.05]
    assert p_from_hits([10, 4], [40, 99], stopped_at=10).tolist() == [0.25, 0.05]


def test_scores_of_other_subjects_are_refused():
    names = [f"s{number}" for number in range(12)]
    scores = pd.Series(np.random.default_rng(0).normal(size=12), names)
    values = scores.to_frame("Cz").drop("s0")
    with pytest.raises(ValueError, match=r"scores lack s11 and have s0"):
        correlate(values, scores.drop("s11"))
    with pytest.raises(ValueError, match=r"covariates lack s11 and have s0"):
        correlate(values, values["Cz"], covariates=scores.drop("s11"))
    for own in scores[:0:-1], scores[1:].to_numpy(), scores[1:].rename(str.upper):
        assert correlate(values, own).effect_size == pytest.approx([1])
