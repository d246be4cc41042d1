"""One access area made ready to simulate, batch by batch."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from services.lifecycle.area import Array, Member
from services.lifecycle.fixed import fixed_part
from services.lifecycle.layout import lay_out
from services.lifecycle.parameters import INSPECTION, YEAR, Parameters
from services.lifecycle.subnets import AREA, overhead_line_net
from services.petri.lowering import Lowered, lower
from services.petri.simulator import Simulator
from services.petri.tables import MOST_THINGS
from services.refusal import TooLarge
from services.settings.table import Table

MOST_YEARS, MOST_REPLICATIONS, MOST_WORKERS = 300, 5_000_000, 256
RECORDED = ("maintenance", "failures", "visits", "work_cost", "failure_cost")
LEDGER_CELLS = 50_000  # of one batch, which then stays in the processor's cache


def check_size(years: int, replications: int, seed: int, workers: int) -> None:
    given = Table({"years": years, "replications": replications, "seed": seed, "workers": workers})
    given.integer("years", 1, MOST_YEARS)
    given.integer("replications", 2, MOST_REPLICATIONS)
    given.integer("workers", 1, MOST_WORKERS)
    if not 0 <= seed < 2**64:
        given.refuse("seed", "must be from 0 to 2⁶⁴ − 1.")


@lru_cache(maxsize=64)
def _lowered(parameters: Parameters, fleet: bool) -> Lowered:
    return lower(overhead_line_net(parameters, fleet=fleet), RECORDED)


class PreparedArea:
    """The net, the area's tokens and its fixed costs. Any number of threads may share one."""

    def __init__(
        self, parameters: Parameters, members: Sequence[Member], years: int, *, fleet: bool
    ) -> None:
        self.layout = lay_out(parameters, members, fleet=fleet)
        if len(self.layout.rows) >= MOST_THINGS:
            raise TooLarge(f"An access area may have at most {MOST_THINGS - 1:,} components.")
        self.fixed = fixed_part(parameters, members, self.layout, years)
        self.lowered = _lowered(parameters, fleet)
        self.simulator = Simulator(
            self.lowered,
            self.layout.marking,
            self.layout.rows,
            years,
            YEAR,
            self.layout.distributions,
        )
        self.accounts = parameters.accounts
        self.account_of = {name: i for i, name in enumerate(self.accounts)}
        self.account_of[AREA] = self.account_of[INSPECTION]
        self.subnet_accounts = [self.account_of[name] for name in self.lowered.subnets]
        self.failure_costs = np.array([cost.mean for cost in parameters.failure_costs])

    def ledgers(self, replications: range) -> Iterator[tuple[int, Array]]:
        """Each batch's first number, and an empty ledger of `RECORDED` that the next reuses."""
        size = max(8, min(1000, LEDGER_CELLS // self.simulator.ledger(1).size))
        ledger = self.simulator.ledger(min(size, len(replications)))
        for batch in batches(replications, size):
            ledger.fill(0)
            yield batch.start, ledger[: len(batch)]

    def measure(self, statistics: Array, name: str) -> Array:
        """One measure from (..., measure, year); zeros if this net has no such thing."""
        if name not in self.lowered.measures:
            return np.zeros_like(statistics[..., 0, :])
        return statistics[..., self.lowered.measures.index(name), :]


def batches(replications: range, size: int) -> Iterator[range]:
    return (replications[at : at + size] for at in range(0, len(replications), size))
