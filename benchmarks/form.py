"""FORM's speed beside OpenTURNS, and a structure's whole assessment: `python -m benchmarks.form`.

The problem is a portal's bridge in bending, with all eight variables, solved from the median. No
two problems are alike. Times are the calling thread's processor time, so OpenTURNS is not charged
for its idle threads. A solve's time is the best of several rounds, and an asset's their median.
"""

import statistics
import time
from collections import defaultdict
from itertools import compress, islice

import numpy as np
import openturns as ot

from services.assets.subject import Subject
from services.compiling import compiled
from services.structures.fragility.modes import TOLERANCE
from services.structures.fragility.solving import Solver, solve
from services.structures.resistance.checks import packed
from services.structures.variables import COUNT, NAMES, Factors
from services.verification.ageing_bridge import bending_at_age
from services.verification.random_assets import inspected, random_fleet
from services.verification.structure_references import MODEL, PORTAL, checks_of

PROBLEMS, PEER_PROBLEMS, ROUNDS, ROUNDS_OF_ASSETS = 2000, 60, 5, 20

SYMBOLIC = """
var d := rate * {years} ^ exponent;
var tf := {flange_mm} * flange; var tw := {web_mm} * web; var b := {width_mm};
var h := {depth_mm} - 2 * tf; var hl := h / 4; var hu := h - hl;
var ft := max(tf - {top_loss} * d, 1e-9); var fb := max(tf - {bottom_loss} * d, 1e-9);
var wu := max(tw - {upper_loss} * d, 1e-9); var wl := max(tw - {lower_loss} * d, 1e-9);
var a1 := b * fb; var a2 := wl * hl; var a3 := wu * hu; var a4 := b * ft;
var y1 := fb; var y2 := y1 + hl; var y3 := y2 + hu; var y4 := y3 + ft;
var area := a1 + a2 + a3 + a4;
var ye := (a1 * y1 + a2 * (y1 + y2) + a3 * (y2 + y3) + a4 * (y3 + y4)) / 2 / area;
var inertia := (b * y1^3 + wl * (y2^3 - y1^3) + wu * (y3^3 - y2^3) + b * (y4^3 - y3^3)) / 3
    - area * ye^2;
var yp := clamp(0, area / 2 / b, fb) + clamp(0, (area / 2 - a1) / wl, hl)
    + clamp(0, (area / 2 - a1 - a2) / wu, hu) + clamp(0, (area / 2 - a1 - a2 - a3) / b, ft);
var s1 := (y1 - yp) * abs(y1 - yp); var s2 := (y2 - yp) * abs(y2 - yp);
var s3 := (y3 - yp) * abs(y3 - yp);
var plastic := (b * (s1 + yp^2) + wl * (s2 - s1) + wu * (s3 - s2) + b * ((y4 - yp)^2 - s3)) / 2;
g := min(1.5 * inertia / max(ye, y4 - ye), plastic) * {yield_mpa} * fy / 1e6
    - {dead} * dead - {radial} * radial - {wind} * wind;
"""
VARIABLES = {
    "flange": "flange",
    "web": "web",
    "dead": "dead_load",
    "radial": "radial_load",
    "wind": "wind_load",
    "fy": "yield",
    "rate": "corrosion_rate",
    "exponent": "corrosion_exponent",
}


def problems():
    random = np.random.default_rng(1)
    checks, laws, known = [], [], MODEL.parameters
    for _ in range(PROBLEMS):
        law = known.atmospheres[str(random.choice(["C3", "C4", "C5"]))].law
        record = PORTAL | {"span_m": random.uniform(8, 16), "height_m": random.uniform(7, 9)}
        checks.append(checks_of(record, "bridge_bending")[0]._replace(formula=bending_at_age))
        corrosion = {"corrosion_rate": law.rate, "corrosion_exponent": law.exponent}
        laws.append(Factors(known.designs[PORTAL["design"]].factors.variables | corrosion).laws)
    return checks, np.array(laws), random.uniform(30, 100, PROBLEMS)


@compiled(cache=False)
def solve_each(solver, laws, years):
    median, alpha, betas = np.zeros(COUNT), np.empty(COUNT), np.empty(len(years))
    for i in range(len(betas)):
        own = Solver(solver.checks, laws[i], solver.x, solver.random, solver.points, solver.states)
        betas[i] = solve(own, i, years[i], median, TOLERANCE, alpha)
    return betas


def peer(check, laws, years):
    """A function that runs OpenTURNS's FORM. Building the problem is left out of its time."""
    numbers = check.member._asdict() | check.strong._asdict() | {"years": years}
    margin = ot.SymbolicFunction(list(VARIABLES), ["g"], SYMBOLIC.format(**numbers))
    margin.setGradient(ot.NonCenteredFiniteDifferenceGradient(1e-7, margin.getEvaluation()))
    marginals = [
        (ot.Normal, ot.LogNormal)[int(law)](*parameters)
        for law, *parameters in laws[[NAMES.index(name) for name in VARIABLES.values()]]
    ]
    joint = ot.JointDistribution(marginals)
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(margin, ot.RandomVector(joint)), ot.Less(), 0
    )
    medians = [marginal.computeQuantile(0.5)[0] for marginal in marginals]
    margin(medians)  # the formula is parsed at its first use

    def run():
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(medians)
        solver.setMaximumAbsoluteError(TOLERANCE)
        solver.setMaximumConstraintError(0.01)
        solver.setMaximumResidualError(TOLERANCE)
        solver.setMaximumRelativeError(TOLERANCE)
        analysis = ot.FORM(solver, event)
        try:
            analysis.run()
        except RuntimeError:
            return np.nan
        return analysis.getResult().getGeneralisedReliabilityIndex()

    return run


def timed(work):
    start = time.thread_time()
    result = work()
    return time.thread_time() - start, result


class Yardstick:
    """OpenTURNS on the problems that it can solve, to be timed between the turns of other work."""

    def __init__(self):
        ot.Log.Show(ot.Log.NONE)
        runs = [peer(*problem) for problem in islice(zip(*problems(), strict=True), PEER_PROBLEMS)]
        self.betas, self.rounds = np.array([run() for run in runs]), []
        self.runs = list(compress(runs, ~np.isnan(self.betas)))

    def time(self):
        self.rounds.append(np.mean([timed(run)[0] for run in self.runs]))

    @property
    def seconds(self):
        """Its time a solve, from its mean speed over the rounds."""
        return statistics.harmonic_mean(self.rounds)


def race():
    checks, laws, years = problems()
    solver, theirs = Solver.of(packed(checks), laws[0]), Yardstick()
    betas, ours = solve_each(solver, laws, years), []
    for _ in range(ROUNDS):
        ours.append(timed(lambda: solve_each(solver, laws, years))[0] / PROBLEMS)
        theirs.time()
    one, other = min(ours), min(theirs.rounds)
    apart = np.abs(theirs.betas - betas[:PEER_PROBLEMS])
    print(f"Lineside   {one * 1e6:8.2f} µs a solve; {np.isnan(betas).sum()} of {PROBLEMS} unsolved")
    unsolved = np.isnan(apart).sum()
    print(f"OpenTURNS  {other * 1e6:8.0f} µs a solve; {unsolved} of {len(apart)} unsolved")
    print(f"Ratio      {other / one:8.0f}; β differs by at most {np.nanmax(apart):.4f}\n")


def main():
    race()
    random = np.random.default_rng(0)

    def fleets(seed):
        mixed = random_fleet(50, ROUNDS_OF_ASSETS + seed, ["mast", "portal"])
        return {
            "Unlike masts": random_fleet(50, seed, ["mast"]),
            "Unlike portals": random_fleet(50, seed, ["portal"]),
            "Like masts of unlike ages": [Subject({"type": "mast"}, age) for age in range(50)],
            "Unlike, each with a reading": [inspected(MODEL, each, random) for each in mixed],
        }

    # All take turns, so that they meet the same drift in the machine's speed.
    other, times = Yardstick(), defaultdict(list)
    for named in [fleets(seed) for seed in range(ROUNDS_OF_ASSETS)]:
        other.time()
        for name, fleet in named.items():
            times[name].append(timed(lambda fleet=fleet: MODEL.assess(fleet))[0] / len(fleet))
    for name, rounds in times.items():
        each, solves = np.median(rounds), np.median(np.divide(rounds, other.rounds))
        print(f"{name:32}{each * 1e3:6.2f} ms an asset, {solves:.2f} of an OpenTURNS solve")


if __name__ == "__main__":
    main()
