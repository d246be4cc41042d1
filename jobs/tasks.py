"""The tasks that a run hands out: the same functions on local cores and on a cluster."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import services
from services.collector import collector_paused
from services.planning.history import entries_of
from services.planning.packing import Outcome
from services.refusal import Unavailable
from services.settings.table import Table

if TYPE_CHECKING:
    from services.planning.models import Models
    from services.planning.neighbours import Place, Surroundings, Told

AreaResult = tuple[list[Outcome], bytes]


@dataclass(frozen=True)
class AreaTask:
    seed: int
    assets: Sequence[tuple[str, str]]
    """Each asset's record and observations, as JSON text."""
    surroundings: "Mapping[Place, Surroundings]"
    """What has been found in its area and on its lines."""


@dataclass(frozen=True)
class Common:
    """What all of a run's tasks share."""

    as_of: date
    settings: str
    software: str

    @classmethod
    def of(cls, settings: Table, as_of: date) -> "Common":
        """Only the settings that bear on its results."""
        models = {
            name: table
            for name, table in settings.values.items()
            if name not in ("service", "page")
        }
        return cls(as_of, json.dumps(models, default=str), software())

    def fingerprint(self, task: AreaTask) -> str:
        inputs = [self.as_of.isoformat(), self.settings, self.software, str(task.seed)]
        inputs += [text for asset in task.assets for text in asset]
        inputs += [f"{place} {found.digest}" for place, found in task.surroundings.items()]
        return hashlib.sha256("\n".join(inputs).encode()).hexdigest()


def area_seed(run_seed: int, name: str, part: int) -> int:
    """Depends on no other area, nor on how the work is shared out."""
    digest = hashlib.sha256(json.dumps([run_seed, name, part]).encode()).digest()
    return int.from_bytes(digest[:8]) >> 2


@collector_paused()
def hear_areas(
    common: Common, areas: Sequence[Sequence[tuple[str, str]]]
) -> "list[dict[Place, Told]]":
    """What each area's findings tell the structures around them."""
    from services.planning.neighbours import told_in

    models = _checked_models(common)
    return [told_in(models, entries_of(assets), common.as_of) for assets in areas]


@collector_paused()
def assess_areas(common: Common, tasks: Sequence[AreaTask]) -> list[AreaResult]:
    from services.planning.outcomes import assess_area

    models = _checked_models(common)
    return [
        assess_area(models, entries_of(task.assets), common.as_of, task.seed, task.surroundings)
        for task in tasks
    ]


def _checked_models(common: Common) -> "Models":
    if common.software != software():
        raise Unavailable(f"A worker has Lineside {software()}; this run needs {common.software}.")
    return _models(common.settings)


@cache
def software() -> str:
    """The version, and a digest of the code and data in `services`: an edit makes it another."""
    root, digest = Path(services.__file__).parent, hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if path.suffix in (".py", ".csv", ".toml") and "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return f"{version('lineside')}+{digest.hexdigest()[:10]}"


@lru_cache(maxsize=1)
def _models(settings: str) -> "Models":
    from services.planning.models import Models

    return Models(Table(json.loads(settings)))
