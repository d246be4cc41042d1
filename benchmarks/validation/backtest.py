"""Does following the list find the worst steel, where Lineside's model is not the truth?"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from itertools import product
from pathlib import Path

import numpy as np
from scipy.stats import sem

from benchmarks.validation.hidden_truth import graded, hidden_fleet
from benchmarks.validation.informed_search import informed_order
from benchmarks.validation.page import table
from jobs.processes import SPAWN
from jobs.reassessment import Resources, assess_now
from services.intake.options import ReadOptions
from services.intake.records.export import csv_chunks
from services.planning.policy import BANDS
from services.settings.loading import default_settings, overridden
from services.store.database import Database
from services.store.filters import EVERYTHING
from services.store.imports import import_register
from services.store.observation_files import import_observations
from services.store.priorities import whole_list
from services.store.schema import require_current
from services.store.site import Site

FLEETS = {"Alike": False, "Mixed": True}
SEEDS, ROUNDS, SHARE_A_ROUND, WORST_SHARE = 40, 5, 0.02, 0.05
# The ranking takes nothing from the net's replications, so two are enough.
SETTINGS = overridden(default_settings(), {"planning": {"replications": 2, "horizon_years": 1}})
PAPERS = overridden(SETTINGS, {"structures": {"default_mast": "standard-mast"}})
OURS = "Lineside's list, with the grades fed back"


def section(figures: Path) -> str:
    trials = product(FLEETS.values(), range(SEEDS))
    with ProcessPoolExecutor(2, SPAWN) as pool:
        found = list(pool.map(_trial, *zip(*trials, strict=True)))
    shares = {
        policy: np.array([trial[policy] for trial in found]).reshape(len(FLEETS), SEEDS, ROUNDS)
        for policy in found[0]
    }
    at_end = {policy: by_fleet[..., -1] for policy, by_fleet in shares.items()}
    rows = [
        (
            policy,
            f"{last.mean():.1%} ± {100 * sem(last.mean(axis=0)):.1f}",
            *(f"{x.mean():.0%} ({x.min():.0%} to {x.max():.0%})" for x in last),
        )
        for policy, last in at_end.items()
    ]
    rounds = [
        (name, *(f"{share:.0%}" for share in by_seed.mean(axis=0)))
        for name, by_seed in zip(FLEETS, shares[OURS], strict=True)
    ]
    return f"""## Back-test

**The fleets are synthetic, and their hidden truth is not Lineside's model.** Rust drifts along each
line with no regard to access areas. Each mast adds a term with fatter tails, the exponent is 0.75,
and coatings follow other numbers. Inspectors err by 0.5 and not 0.3, miss the worst place twice as
often, and are sometimes too harsh. `benchmarks/validation/hidden_truth.py` has the numbers. This
tests the method's robustness, and can't show that the model fits real steel.

Each fleet has 3,000 masts on six lines. In one, every record is alike. In the other, ages, forms,
sections and environments differ, and the register knows of that. In each of {ROUNDS} rounds, the
top {SHARE_A_ROUND:.0%} that have not been seen are graded, and a real run ranks the fleet again.

The table gives the share of the rustiest {WORST_SHARE:.0%} that has been seen at the end. Each
fleet has the mean of {SEEDS} hidden truths, and their range; both together have a standard error.
What can be found depends on how much neighbouring masts differ, which no one has measured.

{table(("Policy", "Both fleets", *FLEETS), rows)}

The first release's order is by β where that is below target and else by risk, on the papers' basis;
grades did not move it. Looking at random would find {ROUNDS * SHARE_A_ROUND:.0%}. The searcher who
knows how the truth was made has its law and all its numbers, but must learn the drift from grades,
as Lineside must. Each round it grades the masts that are likeliest to be among the rustiest. It
shows what the true law would gain, under the same rule of taking the worst first.

Lineside's list, round by round:

{table(("Fleet", *(f"Round {number + 1}" for number in range(ROUNDS))), rounds)}
"""


def _trial(mixed, seed):
    """By policy: the share of the rustiest that has been seen after each round."""
    random = np.random.default_rng([seed, mixed])
    with _site() as site:
        today = site.service.today()
        fleet = hidden_fleet(mixed, today.year, random)
        size, ids = len(fleet.records), [record["asset_id"] for record in fleet.records]
        position, budget = {name: i for i, name in enumerate(ids)}, round(SHARE_A_ROUND * size)
        import_register(site, _as_csv(fleet.records), "fleet.csv", ReadOptions(), "back-test")
        released = sorted(_listed(Site(site.database, PAPERS)), key=_released_order)
        seen = []
        for _ in range(ROUNDS):
            unseen = (position[row["asset_id"]] for row in _listed(site) if not row["grade"])
            chosen = list(unseen)[:budget]
            grades = [
                {"asset_id": ids[i], "date": today, "grade": graded(fleet.share_lost[i], random)}
                for i in chosen
            ]
            file = _as_csv(grades), "grades.csv", ReadOptions()
            import_observations(site, "inspection", *file, "back-test", dry_run=False)
            seen += chosen
    built = np.array([record["installed"] for record in fleet.records])
    worst = set(np.argsort(-fleet.share_lost)[: round(WORST_SHARE * size)].tolist())
    least = min(fleet.share_lost[i] for i in worst)
    orders = {
        OURS: seen,
        "The first release's order": [position[row["asset_id"]] for row in released],
        "Oldest first, and at random among equals": np.argsort(built + random.random(size)),
        "Knowing how the truth was made": informed_order(fleet, least, budget, ROUNDS, random),
        "Knowing every area's true severity": np.argsort(-fleet.share_from_area),
    }
    return {
        policy: [len(worst & set(order[: n * budget])) / len(worst) for n in range(1, ROUNDS + 1)]
        for policy, order in orders.items()
    }


def _released_order(row):
    within = row["beta"] if row["band"] == "below_target" else -row["risk_per_year"]
    return BANDS.index(row["band"]), within, row["line"], row["chainage_km"]


@contextmanager
def _site():
    with tempfile.TemporaryDirectory() as folder, closing(Database(None, Path(folder))) as database:
        require_current(database)
        yield Site(database, SETTINGS)


def _listed(site):
    run = assess_now(site, "back-test", resources=Resources(workers=1))
    with whole_list(site, EVERYTHING, run["id"]) as listing:
        return list(listing.rows)


def _as_csv(rows):
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return "".join(csv_chunks(columns, ([row.get(c) for c in columns] for row in rows))).encode()
