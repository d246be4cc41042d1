"""The net's speed on one core: `python -m benchmarks.net`.

Times are of the processor, and the least of a few tries. Each covers the whole service call, from
laying out the tokens to the finished statistics, but not loading the compiled code.
"""

import time
from collections import defaultdict
from random import Random

import numpy as np

from benchmarks import net_simpy
from services.lifecycle.area import Member
from services.lifecycle.model import LifecycleModel
from services.lifecycle.projection import VARIANCES, project_area
from services.lifecycle.replications import PreparedArea
from services.lifecycle.simulation import Case, simulate
from services.planning.policy import Policy
from services.settings.loading import default_settings

MODEL = LifecycleModel(default_settings())
NIGHTLY = Policy.from_settings(default_settings()).replications
SEEDS = 100


def least_times(*works, tries=5):
    """They take turns, so that a busy moment doesn't fall on one alone. Also gives results."""
    times, results = [np.inf] * len(works), [None] * len(works)
    for _ in range(tries):
        for i, work in enumerate(works):
            start = time.thread_time()
            results[i] = work()
            times[i] = min(times[i], time.thread_time() - start)
    return times, results


def line(replications, **case):
    return lambda: simulate(MODEL, Case(**case), replications=replications, seed=1)["totals"]


def mixed_area(members):
    """Synthetic masts of 0 to 80 years, no two alike."""
    years = np.arange(101)
    return [
        Member(
            "mast",
            i // 26,
            age,
            age,
            repair_probabilities=((age + years) / 300) ** 3,
            renewed_repair_probabilities=(years / 300) ** 3,
        )
        for i, age in enumerate(np.random.default_rng(1).uniform(0, 80, members).tolist())
    ]


def projection(members):
    area = mixed_area(members)
    return lambda: project_area(MODEL, area, years=30, replications=NIGHTLY, seed=1)


def sampling_errors(replications, stratified):
    """Of one area's yearly figures: their deviation over seeds, as a share of their mean."""
    area = PreparedArea(MODEL.parameters.at_mean_costs, mixed_area(52), 30, fleet=True)
    figures = defaultdict(list)
    for seed in range(SEEDS):
        memory = area.simulator.memory()
        variances = area.simulator.variances(
            memory, VARIANCES, seed, replications, stratified=stratified
        )
        sums = area.simulator.sums(memory)
        for name in ("maintenance", "hazard", "visits"):
            figures[name].append(area.measure(sums, name).sum(axis=0))
        figures["deviation of maintenance"].append(np.sqrt(variances[0, -1]))
    return {
        name: np.sqrt(np.var(values, axis=0, ddof=1).mean()) / np.mean(values)
        for name, values in figures.items()
    }


def main():
    random, peers, ours = Random(1), 2000, 60_000
    (slow, fast), (histories, totals) = least_times(
        lambda: [net_simpy.replicate(random) for _ in range(peers)],
        line(ours, only=["catenary_wire"], renewal=False),
    )
    print("Catenary subnet, two miles, 100 years")
    for name in ("maintenance", "failures", "visits"):
        counts = np.array([history[name] for history in histories])
        peer = f"{counts.mean():.2f} ± {counts.std() / peers**0.5:.2f}"
        print(f"  {name}: SimPy {peer}, Lineside {totals[name]['mean']:.2f}")
    slow, fast = slow / peers * 1e6, fast / ours * 1e6
    print(f"  a replication: SimPy {slow:.0f} µs, Lineside {fast:.1f} µs; ratio {slow / fast:.1f}")

    (two, sixteen), _ = least_times(line(1000), line(1000, wire_runs=16), tries=3)
    print(f"Whole net: 16 miles take {sixteen / two:.1f} times as long as 2")
    (whole,), _ = least_times(line(100_000), tries=1)
    start = time.perf_counter()
    simulate(MODEL, Case(), replications=100_000, seed=1, workers=2)
    both = time.perf_counter() - start
    print(f"Whole net: 100,000 replications of two miles take {whole:.1f} s")
    print(f"  or {both:.1f} s by the clock with two workers")

    sizes = (1, 52, 520)
    times, _ = least_times(*map(projection, sizes), tries=3)
    for size, seconds in zip(sizes, times, strict=True):
        print(f"Projection of {size} masts: {seconds / size * 1e3:.2f} ms a mast")
    for replications, stratified in ((NIGHTLY, True), (NIGHTLY, False), (2 * NIGHTLY, False)):
        errors = sampling_errors(replications, stratified).items()
        print(f"Errors with {replications} {'stratified' if stratified else 'independent'}:")
        print("  " + "; ".join(f"{name} {error:.2%}" for name, error in errors))


if __name__ == "__main__":
    main()
