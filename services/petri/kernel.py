"""The compiled, event-driven simulator of a lowered net."""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from services.compiling import compiled
from services.petri.channels import (
    assign_nodes,
    first_listener,
    listen,
    put_fleeting,
    stop_listening,
)
from services.petri.opening import begin
from services.petri.schedule import reschedule
from services.petri.tables import (
    DEFERRED,
    ENDLESS,
    FINISHED,
    MOST_THINGS,
    MOST_TRANSITIONS,
    NEVER,
    SLOT_TAKEN,
    THING_SHIFT,
    TICKS,
    TIME_SHIFT,
    Program,
    Rows,
    Start,
    State,
)
from services.petri.tallies import (
    accrue_hazards,
    accrue_steadily,
    add_moments,
    close_hazards,
    fetch_ahead,
    record_firing,
)
from services.petri.timers import (
    THING_STEP,
    advanced,
    evaluate,
    inlined,
    unsigned,
)

FIRINGS_AT_ONE_INSTANT = 1000  # for each thing; beyond it the net is taken to loop


@inlined
def _move(
    net: Program, start: Start, state: State, fired: Any, thing: int, now: float, carried: float
) -> int:
    """Take and put the thing's own tokens. Returns the places that they left."""
    own, base, slots = start.things[thing], thing * net.values_each, thing * net.slots_each
    leaving: int = state.marking[thing] & fired.clears
    state.marking[thing] = state.marking[thing] ^ leaving | fired.marks
    accrue_hazards(net, start, state, thing, leaving & own.curved, now)
    bits = leaving & own.listening
    while bits:
        local, bits = trailing_zeros(bits), bits & (bits - 1)
        stop_listening(net, state, thing, net.places[unsigned(own.places + local)])
    for index in range(fired.assign0, fired.assign1):
        row = net.sums[index]
        state.values[unsigned(base + row.target)] = evaluate(row, state.values, base, now, carried)
    bits = fired.marks
    while bits:
        local, bits = trailing_zeros(bits), bits & (bits - 1)
        state.entered[unsigned(slots + local)] = now
        state.entries[unsigned(slots + local)] += 1
        listen(net, state, thing, net.places[unsigned(own.places + local)])
    return leaving


@inlined
def _run(net: Program, start: Start, state: State, ledger: Rows, stream: int) -> int:
    ticks = live = firings = 0
    while True:
        key, carried = state.tree[1], 0.0
        if live:
            key, number = first_listener(net, state, live, ticks, key)
            if number >= 0:
                channel = state.channels[unsigned(number)]
                carried = channel.carried
                channel.held = not net.transitions[key & (MOST_TRANSITIONS - 1)].consumes
        if key == NEVER:
            return FINISHED
        if key >> TIME_SHIFT > ticks:
            while live:
                live -= 1
                channel = state.channels[state.live[unsigned(live)]]
                channel.listed = channel.held = 0
            ticks, firings = key >> TIME_SHIFT, 0
        now, thing = ticks / TICKS, key >> THING_SHIFT & (MOST_THINGS - 1)
        number, own = key & (MOST_TRANSITIONS - 1), advanced(stream, thing, THING_STEP)
        if number >= DEFERRED:
            places, defer = 1 << number - DEFERRED, False
        else:
            fired = net.transitions[number]
            fetch_ahead(net, start, state, thing, now)
            firings += 1
            if firings > FIRINGS_AT_ONE_INSTANT * len(start.things):
                return ENDLESS
            if state.marking[thing] & ~fired.clears & fired.marks:
                return SLOT_TAKEN
            record_firing(net, start, state, ledger, fired, thing, now, carried, own)
            live = put_fleeting(net, state, fired, thing, now, carried, live)
            leaving = _move(net, start, state, fired, thing, now, carried)
            accrue_steadily(net, start, state, thing, leaving, fired.marks, now, 1.0)
            # A thing with several tokens is likely to lose one before its wait is over.
            marking = state.marking[thing]
            places, defer = fired.marks, marking & (marking - 1) != 0
        reschedule(net, start, state, thing, places, own, defer)


@compiled(_nrt=False)
def replicate(
    net: Program,
    start: Start,
    state: State,
    ledger: Rows,
    seed: int,
    first: int,
    count: int,
    strata: int,
    weights: Rows,
    moments: Rows,
) -> int:
    """Add `count` replications from number `first` to the rows of `ledger`, or to `moments`."""
    for thing in range(len(start.things)):
        accrue_steadily(net, start, state, thing, 0, start.things[thing].marking, 0.0, float(count))
    assign_nodes(net, start, state)
    for replication in range(count):
        stream = begin(net, start, state, seed, first + replication, strata)
        page = ledger[replication % len(ledger)]
        outcome = _run(net, start, state, page, stream)
        if outcome != FINISHED:
            return outcome
        if len(net.curves):
            close_hazards(net, start, state)
        if len(weights):
            add_moments(page, weights, moments)
    return FINISHED
