"""How the kernel starts a replication. What is the same in all of them is worked out once."""

import math

from services.compiling import compiled
from services.petri.channels import listen
from services.petri.tables import (
    AT,
    EVERY,
    NEVER,
    TABULATED,
    Program,
    Rows,
    Start,
    State,
)
from services.petri.timers import (
    ENTRY_STEP,
    THING_STEP,
    advanced,
    allowed,
    evaluate,
    firing_time,
    hazard,
    inlined,
    mixed,
    schedule_key,
    signed,
    stratified,
    uniform,
    unsigned,
)


@compiled(_nrt=False)
def prepare(
    net: Program,
    things: Rows,
    values: Rows,
    openings: Rows,
    draws: Rows,
    distributions: Rows,
    until: float,
) -> int:
    """Schedule the initial tokens' certain timers, and list the random ones. Returns how many."""
    count = 0
    for number in range(len(openings)):
        opening = openings[number]
        thing = signed(opening.thing)
        base, place = thing * net.values_each, net.places[things[thing].places + opening.place]
        opening.key = NEVER
        for index in range(place.timer0, place.timer1):
            timer = net.timers[index]
            if not allowed(timer, net.sums, values, base, 0.0, 0.0):
                continue
            date, spent, limit = evaluate(timer, values, base, 0.0, 0.0), 0.0, 1.0
            if timer.kind <= EVERY and timer.chance == 1:
                key = schedule_key(
                    timer, thing, firing_time(timer, distributions, date, 0.0, 0.0, 0.0), 0.0, until
                )
                opening.key = min(opening.key, key)
                continue
            if timer.kind == AT:
                limit = evaluate(net.sums[timer.odds], values, base, 0.0, 0.0)
            elif timer.kind == TABULATED:
                last = min(math.ceil(until / timer.first), distributions.shape[1] - 1)
                limit = distributions[int(date), last] if 0 <= date < len(distributions) else 0.0
            elif timer.kind != EVERY:
                date = min(date, 0.0)
                spent = hazard(timer, -date)
                limit = 1.0 if spent > 1e9 else -math.expm1(spent - hazard(timer, until - date))
                if timer.chance < 1:
                    limit /= 1 + (1 - timer.chance) / timer.chance * math.exp(spent)
            if limit > 1e-15:
                draw = draws[count]
                draw.thing, draw.slot = thing, thing * net.slots_each + opening.place
                draw.timer, draw.salt = index, advanced(timer.salt, thing, THING_STEP)
                draw.limit, draw.date, draw.spent = limit, date, spent
                count += 1
    return count


@inlined
def _drawn(salt: int, seed: int, replication: int, strata: int, stream: int) -> float:
    if strata:
        return stratified(advanced(seed, salt), replication, strata)
    return uniform(advanced(stream, salt))


@inlined
def begin(
    net: Program, start: Start, state: State, seed: int, replication: int, strata: int
) -> int:
    """Returns the replication's stream of random numbers. With no `strata`, its draws use that."""
    stream = mixed(advanced(seed, replication, ENTRY_STEP))
    tree, leaves = state.tree, len(state.tree) // 2
    for slot in range(len(state.entries)):
        state.entries[slot] = 0
    for number in range(len(state.channels)):
        channel = state.channels[number]
        channel.listed = channel.held = 0
        state.nodes[number].next = state.nodes[number].previous = number
    for position in start.changing:
        state.values[position] = start.values[position]
    for thing in range(len(start.things)):
        state.marking[thing], tree[unsigned(leaves + thing)] = start.things[thing].marking, NEVER
    for number in range(len(start.openings)):
        opening = start.openings[number]
        slot, leaf = (
            unsigned(opening.thing * net.slots_each + opening.place),
            unsigned(leaves + opening.thing),
        )
        state.entered[slot] = 0.0
        state.keys[slot], tree[leaf] = opening.key, min(tree[leaf], opening.key)
    for number in range(len(start.listening)):
        opening = start.listening[number]
        place = net.places[start.things[opening.thing].places + opening.place]
        listen(net, state, signed(opening.thing), place)
    # Most draws fall beyond the end. Sifting them without a branch spares the mispredictions.
    count = 0
    for number in range(len(start.draws)):
        draw, state.drawn[unsigned(count)] = start.draws[number], number
        count += _drawn(draw.salt, seed, replication, strata, stream) < draw.limit
    for number in range(count):
        draw = start.draws[state.drawn[number]]
        timer, leaf = net.timers[draw.timer], unsigned(leaves + draw.thing)
        u = _drawn(draw.salt, seed, replication, strata, stream)
        time = firing_time(timer, start.distributions, draw.date, draw.spent, 0.0, u)
        key = schedule_key(timer, signed(draw.thing), time, 0.0, start.until)
        state.keys[draw.slot], tree[leaf] = min(state.keys[draw.slot], key), min(tree[leaf], key)
    for node in range(leaves - 1, 0, -1):
        tree[unsigned(node)] = min(tree[unsigned(2 * node)], tree[unsigned(2 * node + 1)])
    return stream
