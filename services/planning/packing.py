"""The compact forms in which results are stored. Every form that was released is still read."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from services.assets.results import CURVE_YEARS, Array
from services.lifecycle.area import Job

MEASURES = ("maintenance", "failures", "cost")
ASSET_MEASURES = (*MEASURES, "discounted_cost", "degraded_days", "visits")
STORED_JOB = np.dtype([("asset", "<u4"), ("kind", "<u2"), ("number", "<f4"), ("cost", "<f4")])
JOBS = "jobs"  # the grouping under which a run's totals hold each area's packed jobs

Outcome = tuple[str, dict[str, Any], bytes, bytes]
"""An asset's id, summary, packed curves and packed projection."""


def pack_curves(beta: Array) -> bytes:
    """Rows of β in thousandths, as zlib-compressed 32-bit steps from each year to the next."""
    steps = np.rint(beta * 1000).astype("<i4")
    steps[:, 1:] -= steps[:, :-1].copy()
    stream = zlib.compressobj(1, wbits=12, memLevel=4)  # small tables are quick to set up
    return stream.compress(steps.tobytes()) + stream.flush()


def unpack_curves(packed: bytes) -> Array:
    steps = np.frombuffer(zlib.decompress(packed), "<i4").reshape(-1, CURVE_YEARS + 1)
    return np.asarray(np.cumsum(steps, axis=1) / 1000, dtype=np.float64)


def pack_projection(by_year: Array, by_component: Array) -> bytes:
    """32-bit floats: the years of each of `ASSET_MEASURES`, then the components of `MEASURES`."""
    return np.concatenate([by_year, by_component], axis=None).astype("<f4").tobytes()


def unpack_projection(packed: bytes, years: int) -> tuple[Array, Array]:
    values = np.frombuffer(packed, "<f4").astype(np.float64)
    by_year, by_component = np.split(values, [len(ASSET_MEASURES) * years])
    return by_year.reshape(-1, years), by_component.reshape(len(MEASURES), -1)


@dataclass(frozen=True)
class Sums:
    """A group of assets' projection, by (measure, component, year).

    `variance` has one more component, for all of them together. It is NaN for a group that takes
    only part of an area, since the parts of one area are not independent.
    """

    assets: int
    mean: Array
    variance: Array
    cost_parts: Array | None
    """By (part, component, year). None in a run of version 0.1.0."""


Group = tuple[str, str]
"""A grouping and a name within it, such as ("line", "ECM1")."""


def add_sums(sums: dict[Group, Sums], group: Group, more: Sums) -> None:
    if old := sums.get(group):
        assert old.cost_parts is not None and more.cost_parts is not None  # a run has one version
        more = Sums(
            old.assets + more.assets,
            old.mean + more.mean,
            old.variance + more.variance,
            old.cost_parts + more.cost_parts,
        )
    sums[group] = more


def pack_sums(sums: Mapping[Group, Sums]) -> bytes:
    """The groups, each with its count of parts. Then each one's mean, variance and parts."""
    listed, blocks = [], []
    for group, each in sums.items():
        parts = np.empty(0) if each.cost_parts is None else each.cost_parts
        listed.append([*group, each.assets, each.mean.shape, len(parts)])
        blocks += [np.hstack([each.mean, each.variance]), parts]
    return _pack(listed, np.concatenate([[], *blocks], axis=None).astype("<f4"))


def unpack_sums(packed: bytes) -> dict[Group, Sums]:
    """Anything that follows the packed sums is ignored. Version 0.1.0 gave no count of parts."""
    listed, numbers = _unpack(packed)
    values, sums = np.frombuffer(numbers, "<f4").astype(np.float64), {}
    for grouping, name, assets, (measures, components, years), *parts in listed:
        size = measures * (2 * components + 1) * years
        block, split, values = np.split(values, [size, size + sum(parts) * components * years])
        block = block.reshape(measures, -1, years)
        by_part = split.reshape(-1, components, years) if split.size else None
        sums[grouping, name] = Sums(assets, block[:, :components], block[:, components:], by_part)
    return sums


def pack_jobs(jobs: Mapping[tuple[str, str, str], Sequence[Job]]) -> bytes:
    """By each asset's id, type and line. It lists the assets and kinds of job, then the jobs."""
    kinds: dict[tuple[str, ...], int] = {}
    rows = [
        (asset, kinds.setdefault((part, job, component or ""), len(kinds)), number, cost)
        for asset, own in enumerate(jobs.values())
        for part, job, component, number, cost in own
    ]
    return _pack([list(jobs), list(kinds)], np.array(rows, STORED_JOB))


def unpack_jobs(packed: bytes) -> tuple[list[list[str]], list[list[str]], NDArray[Any]]:
    (assets, kinds), rows = _unpack(packed)
    return assets, kinds, np.frombuffer(bytearray(rows), STORED_JOB)


def jobs_after_sums(packed: bytes) -> bytes:
    """An area's result is its packed sums, and then its packed jobs."""
    stream = zlib.decompressobj()
    stream.decompress(packed)
    return stream.unused_data


def _pack(listed: Any, numbers: NDArray[Any]) -> bytes:
    """A line of JSON and then the numbers, compressed together."""
    return zlib.compress(json.dumps(listed).encode() + b"\n" + numbers.tobytes(), 1)


def _unpack(packed: bytes) -> tuple[Any, bytes]:
    listed, _, numbers = zlib.decompressobj().decompress(packed).partition(b"\n")
    return json.loads(listed), numbers
