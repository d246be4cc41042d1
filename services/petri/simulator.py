"""Replications of a net on the compiled kernel."""

import hashlib
import itertools
import math
from collections.abc import Sequence

import numpy as np

from services.petri import tables
from services.petri.kernel import replicate
from services.petri.laws import Array
from services.petri.lowering import Lowered
from services.petri.net import Distributions, Marking, NetError
from services.petri.opening import prepare

REPLICATIONS_IN_A_CALL = 1000  # a signal is handled only between calls


class Simulator:
    """A lowered net with its initial marking, whose things are numbered from 0.

    Statistics are kept for `periods` spans of time `period`. `rows` says, for each thing, which
    row of the accrued statistics it adds to. Any number of threads may share one simulator.
    """

    def __init__(
        self,
        lowered: Lowered,
        marking: Marking,
        rows: Sequence[int],
        periods: int,
        period: float,
        distributions: Distributions = (),
    ) -> None:
        lowered.net.check_marking(marking)
        self.lowered, self.periods = lowered, periods
        program, until = lowered.program, float(periods * period)
        if not 0 < until <= tables.LONGEST_TIME or len(rows) >= tables.MOST_THINGS:
            raise NetError("The time is too long, or the things too many, for the kernel.")
        things = np.zeros(len(rows), tables.THING)
        things["row"] = rows
        values, changing, openings = _place_tokens(lowered, marking, things)
        places = program.places[things["places"][openings["thing"]] + openings["place"]]
        draws = np.zeros(int((places["timer1"] - places["timer0"]).sum()), tables.DRAW)
        chances = np.array(distributions if len(distributions) else [[0, 0]], dtype=float)
        if not (np.diff(chances, prepend=0, append=1) >= 0).all():
            raise NetError("A distribution must have values from 0 to 1 that never fall.")
        draws = draws[: prepare(program, things, values, openings, draws, chances, until)]
        draws = draws[np.lexsort((draws["limit"], draws["timer"]))]  # alike, so branches predict
        listening = openings[places["listener1"] > places["listener0"]]
        self._start = tables.Start(
            things, values, changing, openings, listening, draws, chances, until, float(period)
        )
        self._rows = max(rows, default=-1) + 1
        self._channels = _channel_count(lowered, things, values)

    def ledger(self, replications: int, *, by_subnet: bool = False) -> Array:
        """Zeros, by (replication, subnet or all as one, recorded measure, period)."""
        subnets = len(self.lowered.subnets) if by_subnet else 1
        return np.zeros((replications, subnets, self.lowered.recorded, self.periods))

    def memory(self) -> tables.State:
        """Working memory for one thread. It gathers the accrued statistics of every `run`."""
        program, count = self.lowered.program, len(self._start.things)
        slots, columns = (
            count * program.slots_each,
            2 * len(self.lowered.measures) - self.lowered.recorded,
        )
        return tables.State(
            marking=np.zeros(count, np.int64),
            values=self._start.values.copy(),
            keys=np.zeros(slots, np.int64),
            entered=np.zeros(slots),
            entries=np.zeros(slots, np.int32),
            tree=np.full(2 << max(count - 1, 1).bit_length(), tables.NEVER),
            nodes=np.zeros(self._channels + count * program.nodes_each, tables.NODE),
            channels=np.zeros(self._channels, tables.CHANNEL),
            live=np.zeros(self._channels + 1, np.uint32),
            drawn=np.zeros(len(self._start.draws), np.uint32),
            accrued=np.zeros((self.periods, self._rows, columns)),
        )

    def run(self, memory: tables.State, ledger: Array, seed: int, first: int = 0) -> None:
        """Add replications from number `first` to `ledger`. Each depends only on its number."""
        if ledger.shape[1:] != self.ledger(0, by_subnet=ledger.shape[1] > 1).shape[1:]:
            raise NetError("The ledger is of another net.")
        numbers = range(first, first + len(ledger))
        self._replicate(memory, ledger, seed, numbers, 0, np.zeros((0, 0)), np.zeros((0, 0, 0, 0)))

    def variances(
        self,
        memory: tables.State,
        weights: Array,
        seed: int,
        replications: int,
        *,
        stratified: bool = False,
    ) -> Array:
        """Run replications from number 0. Each row of `weights` gives a sum of recorded measures.

        Returns the variances of those sums by (row, subnet and last all together, period).

        If `stratified`, the initial tokens' waits are a Latin hypercube over the replications
        (McKay, Beckman and Conover 1979). Means then err less than those variances imply.
        """
        if weights.shape[1:] != (self.lowered.recorded,):
            raise NetError("The weights are of another net.")
        ledger = self.ledger(1, by_subnet=True)
        moments = np.zeros((len(weights), ledger.shape[1] + 1, 3, self.periods))
        strata = _prime_from(replications) if stratified else 0
        for first in range(0, replications, REPLICATIONS_IN_A_CALL):
            numbers = range(replications)[first : first + REPLICATIONS_IN_A_CALL]
            self._replicate(memory, ledger, seed, numbers, strata, weights, moments)
        sums, squares = moments[:, :, 0], moments[:, :, 1]
        spread: Array = np.maximum(squares - sums**2 / replications, 0)
        return spread / max(replications - 1, 1)

    def _replicate(
        self,
        memory: tables.State,
        ledger: Array,
        seed: int,
        numbers: range,
        strata: int,
        weights: Array,
        moments: Array,
    ) -> None:
        net = self.lowered.program, self._start, memory
        outcome = replicate(
            *net, ledger, stream_seed(seed), numbers.start, len(numbers), strata, weights, moments
        )
        if outcome == tables.SLOT_TAKEN:
            raise NetError("A thing was given a second token in one place.")
        if outcome == tables.ENDLESS:
            raise NetError("The net fires without end at one instant.")

    def sums(self, memory: tables.State) -> Array:
        """Over the replications run in `memory`, by (row, measure, period), with what accrues."""
        measures = len(self.lowered.measures)
        sums = memory.accrued[..., :measures].copy()
        rates = memory.accrued[:-1, :, measures:].cumsum(axis=0)
        sums[1:, :, self.lowered.recorded :] += self._start.period * rates
        return sums.transpose(1, 2, 0)


def stream_seed(*parts: int | str) -> int:
    """A 63-bit seed, unrelated to that of any other parts."""
    return int.from_bytes(hashlib.sha256(" ".join(map(str, parts)).encode()).digest()[:8]) >> 1


def _prime_from(least: int) -> int:
    candidates = itertools.count(max(least, 2))
    return next(n for n in candidates if all(n % k for k in range(2, math.isqrt(n) + 1)))


def _place_tokens(
    lowered: Lowered, marking: Marking, things: tables.Rows
) -> tuple[Array, tables.Rows, tables.Rows]:
    program = lowered.program
    values = np.zeros((len(things), program.values_each))
    given, changing = np.zeros(values.shape, bool), np.zeros(values.shape, bool)
    openings = [np.zeros(0, tables.OPENING)]
    for name, tokens in marking.items():
        if not tokens:
            continue
        if name not in lowered.rooms:
            raise NetError(f"The kernel can't start with a token in {name}, which is fleeting.")
        room, table = lowered.rooms[name], np.array(tokens, dtype=float)
        ids = table[:, 0].astype(int)
        if not np.isfinite(table).all() or ids.min() < 0 or ids.max() >= len(things):
            raise NetError(f"A token in {name} has a value out of range.")
        cells = ids[:, None], np.array([*room.offsets.values()])
        elsewhere = (things["marking"][ids] != 0) & (things["places"][ids] != room.first_place)
        differing = given[cells] & (values[cells] != table)
        if np.bincount(ids).max() > 1 or elsewhere.any() or differing.any():
            raise NetError(f"A token in {name} is at odds with another of the same thing.")
        values[cells], given[cells] = table, True
        changing[cells] = [field not in room.fixed for field in room.offsets]
        things["places"][ids] = room.first_place
        things["marking"][ids] |= 1 << room.place
        openings.append(np.zeros(len(ids), tables.OPENING))
        openings[-1]["thing"], openings[-1]["place"] = ids, room.place
    for bits, by_family in lowered.bits.items():
        things[bits] = by_family[things["places"]]
    positions = np.flatnonzero(changing).astype(np.uint32)
    return values.ravel(), positions, np.concatenate(openings, dtype=tables.OPENING)


def _channel_count(lowered: Lowered, things: tables.Rows, values: Array) -> int:
    table = values.reshape(len(things), lowered.program.values_each)
    used = table[lowered.keys[things["places"]]]
    if ((used < 0) | (used >= tables.MOST_THINGS) | (used != np.floor(used))).any():
        raise NetError("A fleeting place's first field must be a small whole number.")
    return (int(used.max(initial=0)) + 1) * lowered.program.fleeting
