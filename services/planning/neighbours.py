"""Pooling the fleet's findings, so that each structure is informed by its area and its line.

A place is one line's part of one access area. Assets with no line share only their area's
findings, and those with no position only their line's. Where an area holds several lines, each is
informed by the others' findings in that area, but not by theirs elsewhere.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache, reduce
from itertools import islice
from operator import add

import numpy as np

from services.assets.results import Array
from services.assets.subject import GRADES, Neighbours, Record, Subject
from services.planning.areas import UNLOCATED, area_of
from services.planning.history import Entry, History
from services.planning.models import Models
from services.structures.evidence.neighbours import SCORES, Sharing

Place = tuple[str | None, str | None]
"""A line and an area."""


@dataclass(frozen=True, eq=False)
class Told:
    """What the findings of some structures say."""

    log_likelihood: Array
    counts: Array
    """Of the structures: those measured and not graded, and then those last given each grade."""

    def __add__(self, other: "Told") -> "Told":
        return Told(self.log_likelihood + other.log_likelihood, self.counts + other.counts)

    def __sub__(self, other: "Told") -> "Told":
        return Told(self.log_likelihood - other.log_likelihood, self.counts - other.counts)


NOTHING = Told(np.zeros(len(SCORES)), np.zeros(1 + len(GRADES)))


def place_of(record: Record) -> Place:
    return _place(record.get("line"), area_of(record))


def _place(line: str | None, area: str) -> Place:
    return line, None if area.endswith(UNLOCATED) else area


def told_by(models: Models, histories: Sequence[History], on: date) -> list[Told]:
    """Findings that have lapsed for a repaired structure still say what its site is like.

    Without them, mending the worst structures would make their neighbours look sound.
    """
    lives = [
        ()
        if history.record["type"] == "clip" or history.new_since > on
        else (*history.lapsed, history.subject(on))
        for history in histories
    ]
    messages = iter(models.structures.messages([subject for own in lives for subject in own]))
    return [_told(models, own, list(islice(messages, len(own)))) for own in lives]


def _told(models: Models, subjects: Sequence[Subject], messages: Sequence[Array | None]) -> Told:
    """By one asset, over all its lives."""
    if not (said := [message for message in messages if message is not None]):
        return NOTHING
    told, counts = reduce(add, said), np.zeros(len(NOTHING.counts))
    if place_of(subjects[0].record)[1] is None:
        told = models.structures.sharing.about_line(told)
    counts[max((grade.grade for each in subjects for grade in each.grades[-1:]), default=0)] = 1
    return Told(told, counts)


def told_in(models: Models, entries: Sequence[Entry], on: date) -> dict[Place, Told]:
    """By place. It is of g = line + area, or of the line alone where there is no area."""
    told: dict[Place, Told] = {}
    histories = [models.history(record, observations, on) for record, observations in entries]
    for history, own in zip(histories, told_by(models, histories, on), strict=True):
        if own is not NOTHING:
            place = place_of(history.record)
            told[place] = told.get(place, NOTHING) + own
    return told


@dataclass(frozen=True, eq=False)
class Surroundings:
    """All that is told about one place, by its own structures too."""

    of_line: Told
    of_area: Told
    here: Told

    @cached_property
    def digest(self) -> str:
        told = (self.of_line, self.of_area, self.here)
        numbers = np.concatenate([part for t in told for part in (t.log_likelihood, t.counts)])
        return hashlib.sha256(numbers.tobytes()).hexdigest()

    def without(self, own: Told, located: bool, sharing: Sharing) -> Neighbours | None:
        """For one structure, whose own findings must count only once."""
        return _unseen(self, sharing) if own is NOTHING else self._without(own, located, sharing)

    def _without(self, own: Told, located: bool, sharing: Sharing) -> Neighbours | None:
        of_line, here = (
            (self.of_line, self.here - own) if located else (self.of_line - own, NOTHING)
        )
        in_area = here.counts + self.of_area.counts
        if not (in_area.any() or of_line.counts.any()):
            return None
        shared = sharing.log_density(of_line.log_likelihood, self.of_area.log_likelihood)
        counts = (tuple(each.astype(int).tolist()) for each in (in_area, of_line.counts))
        return Neighbours(shared + here.log_likelihood, *counts)


@lru_cache(maxsize=8)
def _unseen(surroundings: Surroundings, sharing: Sharing) -> Neighbours | None:
    """One object for all of a place's unseen structures, so that they share their posterior."""
    return surroundings._without(NOTHING, True, sharing)


class Pool:
    """It holds a few short arrays for each place with findings, and none for an asset."""

    def __init__(self, sharing: Sharing, told: Iterable[Mapping[Place, Told]]) -> None:
        self._sharing = sharing
        self._by_place: dict[Place, Told] = {}
        for each in told:
            for place, more in each.items():
                self._by_place[place] = self._by_place.get(place, NOTHING) + more
        self._by_line: dict[str | None, Told] = {}
        self._lines_in: dict[str | None, list[str | None]] = defaultdict(list)
        for line, area in self._by_place:
            self._by_line[line] = self._by_line.get(line, NOTHING) + self._of_line((line, area))
            self._lines_in[area].append(line)

    def _of_line(self, place: Place) -> Told:
        told = self._by_place[place]
        if place[1] is None:
            return told
        return Told(self._sharing.about_line(told.log_likelihood), told.counts)

    def around(self, place: Place) -> Surroundings | None:
        """None where nothing that bears on it has been found."""
        line, area = place
        of_line = NOTHING if line is None else self._by_line.get(line, NOTHING)
        of_area, here = NOTHING, NOTHING if area is None else self._by_place.get(place, NOTHING)
        if line is not None and here is not NOTHING:
            of_line -= self._of_line(place)
        for other in () if area is None else self._lines_in.get(area, ()):
            if other != line:
                told = self._by_place[other, area]
                of_area += Told(self._sharing.about_area(told.log_likelihood), told.counts)
        if of_line is of_area is here is NOTHING:
            return None
        return Surroundings(of_line, of_area, here)

    def around_each(self, lines: Iterable[str | None], area: str) -> dict[Place, Surroundings]:
        """For the lines of one area."""
        places = [_place(line, area) for line in dict.fromkeys(lines)]
        return {place: found for place in places if (found := self.around(place))}


def subjects_among(
    models: Models,
    histories: Sequence[History],
    on: date,
    surroundings: Mapping[Place, Surroundings],
) -> list[Subject]:
    """Each asset, with what has been found on its neighbours."""
    subjects = []
    for history, own in zip(histories, told_by(models, histories, on), strict=True):
        subject, place = history.subject(on), place_of(history.record)
        if history.record["type"] != "clip" and place in surroundings:
            found = surroundings[place].without(
                own, place[1] is not None, models.structures.sharing
            )
            subject = replace(subject, neighbours=found)
        subjects.append(subject)
    return subjects
