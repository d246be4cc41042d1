"""Work on many structures, in which one structure's trouble costs only its own result."""

from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Concatenate, ParamSpec, TypeVar

from services.assets.results import NotAssessed
from services.structures.fragility.curves import Unsolved
from services.structures.inputs import NoModel

Given = TypeVar("Given")
Result = TypeVar("Result")
More = ParamSpec("More")

Stages = Generator[None, None, Result]
"""One structure's work. It yields after each stage, and returns its result."""

BATCH = 32


def in_stages(works: Iterable[Stages[Result]]) -> list[Result | NotAssessed]:
    """One stage for a whole batch, and then the next, keeps each in the processor's cache."""
    results: dict[int, Result | NotAssessed] = {}
    waiting = enumerate(works)
    while batch := list(islice(waiting, BATCH)):
        while batch := [(number, work) for number, work in batch if number not in results]:
            for number, work in batch:
                try:
                    if trouble := guarded(next, work):
                        results[number] = trouble
                except StopIteration as finished:
                    results[number] = finished.value
    return [results[number] for number in range(len(results))]


def guarded(
    work: Callable[Concatenate[Given, More], Result],
    given: Given | NotAssessed,
    /,
    *args: More.args,
    **kwargs: More.kwargs,
) -> Result | NotAssessed:
    """One structure's trouble becomes its result, and passes through the later stages."""
    if isinstance(given, NotAssessed):
        return given
    try:
        return work(given, *args, **kwargs)
    except NoModel as reason:
        return NotAssessed(str(reason))
    except Unsolved:
        return NotAssessed("The search for a design point did not converge.", failed=True)
    except (ArithmeticError, ValueError) as error:
        return NotAssessed(f"The computation broke down ({error}).", failed=True)
