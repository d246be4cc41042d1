from dataclasses import replace
from random import Random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from services.petri.expressions import NOW, expression, variable
from services.petri.interpreter import firings
from services.petri.laws import Exponential, Lognormal, Weibull
from services.petri.lowering import lower
from services.petri.net import (
    After,
    At,
    Every,
    Net,
    NetError,
    Place,
    Record,
    Tabulated,
    Transition,
    put,
)
from services.petri.simulator import Simulator

since = variable("since")
PLACES = (
    Place("before", ("id", "since")),
    Place("P", ("id", "since"), clock="waited"),
    Place("other", ("id",)),
)
ENTER = Transition("enter", ("before",), puts=(put("P"),))
COUNT = (Record("count"),)
LAWS = [
    (Exponential(0.01), stats.expon(scale=100)),
    (Weibull(2.5, 150), stats.weibull_min(2.5, scale=150)),
    (Weibull(0.6, 300), stats.weibull_min(0.6, scale=300)),
    (Lognormal(90, 0.7), stats.lognorm(0.7, scale=90)),
]


def run(transitions, marking, replications, periods=10, period=10, distributions=()):
    """The ledger by (replication, measure, period), and the mean of everything by name."""
    lowered = lower(Net(PLACES, transitions))
    things = sum(map(len, marking.values()))
    simulator = Simulator(lowered, marking, [0] * things, periods, period, distributions)
    memory, ledger = simulator.memory(), simulator.ledger(replications)
    simulator.run(memory, ledger, seed=7)
    return ledger[:, 0], dict(
        zip(lowered.measures, simulator.sums(memory)[0] / replications, strict=True)
    )


@pytest.mark.parametrize("place", ["before", "P"], ids=["entering", "initial"])
@pytest.mark.parametrize(("age", "share"), [(0, 1), (60, 1), (0, 0.4), (60, 0.4)])
@pytest.mark.parametrize(("law", "exact"), LAWS)
def test_a_wait_follows_scipys_law_given_survival_so_far(law, exact, age, share, place):
    leave = Transition("leave", ("P",), After(law, since, share), records=COUNT)
    _, means = run((ENTER, leave), {place: [(0, -age)]}, 40_000)
    fired = share * exact.cdf(age + np.arange(0, 101, 10))
    assert means["count"].cumsum() == approx((fired[1:] - fired[0]) / (1 - fired[0]), abs=0.01)


@pytest.mark.parametrize(("law", "exact"), LAWS)
def test_the_interpreter_draws_from_the_same_law(law, exact):
    net = Net(PLACES, (Transition("leave", ("P",), After(law, since, 0.5)),))
    random = Random(1)
    count = sum(len(list(firings(net, {"P": [(0, -60)]}, 50, random))) for _ in range(3000))
    assert count / 3000 == approx((exact.cdf(110) - exact.cdf(60)) / (2 - exact.cdf(60)), abs=0.025)


@pytest.mark.parametrize(("law", "exact"), LAWS)
def test_hazard_and_time_in_a_place_accrue_to_their_closed_forms(law, exact):
    leave = Transition("leave", ("P",), After(law, since), expected="hazard")
    _, means = run((leave,), {"P": [(0, -20)]}, 40_000)
    staying = exact.sf(20 + np.arange(100.0) + 0.5) / exact.sf(20)
    assert means["waited"] == approx(staying.reshape(10, 10).sum(axis=1), rel=0.02)
    assert means["hazard"] == approx(
        np.diff(exact.cdf(np.arange(20, 121, 10))) / exact.sf(20), rel=0.02
    )


@pytest.mark.parametrize("law", [Weibull(30, 30), Lognormal(30, 0.05), Weibull(3, 1)])
def test_a_token_far_beyond_its_life_fires_at_once(law):
    leave = Transition("leave", ("P",), After(law, since), records=COUNT, expected="hazard")
    _, means = run((ENTER, leave), {"P": [(0, -36_500)], "before": [(1, -36_500)]}, 100, period=100)
    assert means["count"][0] == 2
    assert means["hazard"][0] == approx(2, abs=0.15)


@pytest.mark.parametrize("place", ["before", "P"])
def test_an_inspection_that_may_miss_succeeds_after_a_geometric_wait(place):
    see = Transition("see", ("P",), Every(10, 0.3), records=COUNT)
    rival = Transition("rival", ("P",), At(NOW + 45))
    _, means = run((ENTER, rival, see), {place: [(0, 0)]}, 40_000)
    assert means["count"] == approx([0, *(0.3 * 0.7 ** np.arange(4)), 0, 0, 0, 0, 0], abs=0.008)


def test_independent_tokens_that_repeat_give_poisson_counts():
    again = Transition("again", ("P",), After(Exponential(0.01)), (put("P"),), records=COUNT)
    ledger, _ = run((again,), {"P": [(i, 0) for i in range(20)]}, 20_000)
    counts = ledger.sum(axis=(1, 2))
    assert counts.mean() == approx(20, abs=4 * (20 / 20_000) ** 0.5)
    assert counts.var() == approx(20, rel=0.04)
    assert abs(np.corrcoef(counts[1:], counts[:-1])[0, 1]) < 0.03


def test_a_random_amount_is_lognormal_with_the_given_mean():
    pay = Transition("pay", ("P",), records=(Record("cost", expression(500), 0.8),))
    ledger, _ = run((pay,), {"P": [(0, 0)]}, 20_000)
    exact = stats.lognorm(0.8, scale=500 * np.exp(-0.32))
    assert stats.kstest(ledger[:, 0, 0], exact.cdf).pvalue > 0.001


def test_a_replication_does_not_depend_on_its_batch():
    again = Transition("again", ("P",), After(Weibull(2, 30)), (put("P"),), records=COUNT)
    simulator = Simulator(lower(Net(PLACES, (again,))), {"P": [(0, 0), (1, 0)]}, [0, 0], 10, 10)
    whole, parts, memory = simulator.ledger(50), simulator.ledger(50), simulator.memory()
    simulator.run(simulator.memory(), whole, seed=3)
    simulator.run(memory, parts[20:], seed=3, first=20)
    simulator.run(memory, parts[:20], seed=3)
    assert whole.any() and np.array_equal(whole, parts)


@pytest.mark.parametrize(
    ("transitions", "marking", "reason"),
    [
        ((Transition("T", ("P",), puts=(put("P"),)),), {"P": [(0, 0)]}, "without end"),
        ((ENTER,), {"P": [(0, 0)], "before": [(0, 0)]}, "second token"),
        ((ENTER,), {"P": [(0, 0), (0, 0)]}, "at odds"),
        ((ENTER,), {"P": [(5, 0)]}, "out of range"),
        ((ENTER,), {"P": [(0, np.nan)]}, "out of range"),
        ((Transition("T", ("P", "before")),), {}, "one lasting token"),
        ((Transition("T", ("P",), puts=(put("P", id=NOW),)),), {}, "keep their first field"),
    ],
)
def test_what_the_kernel_cannot_run_is_an_error_and_never_a_number(transitions, marking, reason):
    with pytest.raises(NetError, match=reason):
        run(transitions, marking, 1)


@pytest.mark.parametrize("share", [1, 0.4])
@pytest.mark.parametrize(("law", "exact"), LAWS)
def test_a_wait_that_is_worked_out_late_ends_at_the_same_time(law, exact, share):
    """The kernel defers the arithmetic when a thing has a second token."""
    leave = Transition("leave", ("P",), After(law, NOW, share), records=COUNT)
    enter = Transition("enter", ("before",), puts=(put("P"), put("other")))
    alone, means = run((ENTER, leave), {"before": [(0, 0)]}, 20_000)
    assert np.array_equal(run((enter, leave), {"before": [(0, 0)]}, 20_000)[0], alone)
    assert means["count"].sum() == approx(share * exact.cdf(100), abs=0.015)


@pytest.mark.parametrize("place", ["before", "P"], ids=["entering", "initial"])
def test_a_tabulated_wait_is_linear_between_the_points_of_the_tokens_own_row(place):
    rows = [np.zeros(4), np.array([0.2, 0.2, 0.6, 0.7])]
    leave = Transition("leave", ("P",), Tabulated(since, 20), records=COUNT)
    marking = {place: [(0, 1), (1, 0)]}
    expected = [0.2, 0.2, 0.4, 0.6, 0.65, 0.7, 0.7, 0.7, 0.7, 0.7]
    _, means = run((ENTER, leave), marking, 40_000, distributions=rows)
    assert means["count"].cumsum() == approx(expected, abs=0.01)
    net, random = Net(PLACES, (ENTER, leave)), Random(1)
    histories = (firings(net, marking, 100, random, rows) for _ in range(2000))
    times = [f.time for history in histories for f in history if f.recorded]
    assert np.histogram(times, 10, (0, 100))[0].cumsum() / 2000 == approx(expected, abs=0.04)


def test_variances_are_those_of_the_replications_ledgers():
    leave = Transition("leave", ("P",), After(LAWS[0][0]), (put("P"),), records=COUNT, subnet="a")
    enter = replace(ENTER, timing=After(LAWS[1][0]), records=(*COUNT, Record("cost", sigma=1)))
    marking = {"before": [(0, 0), (1, 0)]}
    simulator = Simulator(lower(Net(PLACES, (enter, leave))), marking, [0, 0], 7, 50)
    ledger, weights = simulator.ledger(2500, by_subnet=True), np.array([[1, 0], [2, 3.0]])
    simulator.run(simulator.memory(), ledger, seed=3)
    sums = np.einsum("wm,rsmp->rwsp", weights, ledger)
    sums = np.concatenate([sums, sums.sum(axis=2, keepdims=True)], axis=2)
    variances = simulator.variances(simulator.memory(), weights, 3, 2500)
    assert variances == approx(sums.var(axis=0, ddof=1))


def two_waits(replications, seed):
    """Two things wait once, for exponential times. Returns each one's means, and the variances."""
    leave = Transition("leave", ("P",), After(Exponential(0.01)), records=COUNT)
    simulator = Simulator(lower(Net(PLACES, (leave,))), {"P": [(0, 0), (1, 0)]}, [0, 1], 5, 30)
    memory = simulator.memory()
    variances = simulator.variances(memory, np.ones((1, 1)), seed, replications, stratified=True)
    return simulator.sums(memory)[:, 0] / replications, variances[0, -1]


CHANCES = np.diff(stats.expon.cdf(30 * np.arange(6), scale=100))


@pytest.mark.parametrize("replications", [101, 500, 2503])
def test_stratified_counts_are_exact_but_for_the_strata_at_their_edges(replications):
    unused = {500: 3}.get(replications, 0)  # of the 503 strata
    for seed in range(5):
        means, _ = two_waits(replications, seed)
        assert np.abs(means - CHANCES).max() * replications <= 1 + unused


@pytest.mark.parametrize("replications", [2, 4, 25])
def test_stratified_means_have_no_bias_however_few_the_replications(replications):
    means = np.array([two_waits(replications, seed)[0] for seed in range(400)])
    binomial_error = np.sqrt(CHANCES * (1 - CHANCES) / (800 * replications))
    assert (np.abs(means.mean(axis=(0, 1)) - CHANCES) < 4 * binomial_error).all()


def test_stratified_things_stay_independent_of_each_other():
    variances = np.mean([two_waits(500, seed)[1] for seed in range(200)], axis=0)
    assert variances == approx(2 * CHANCES * (1 - CHANCES), rel=0.03)
