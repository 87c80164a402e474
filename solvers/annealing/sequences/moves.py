"""Changes to sequences. Each notes the periods that it touches, and leaves the setups carried over consistent."""

from typing import Any, NamedTuple

import numpy as np

from solvers.annealing.chance import below, uniform
from solvers.annealing.sequences.schedule import Plant, Schedule
from solvers.engine.warm.compiling import inner

# The entries of Editor.span: the periods whose sequences have changed, and the last whose lots should be sized anew.
FIRST, LAST, LATEST = range(3)
_REORDERINGS_TRIED = 12


class Editor(NamedTuple):
    plant: Plant
    schedule: Schedule
    span: Any
    spare: Any
    chance: Any


@inner
def propose(editor: Editor, allowance: float) -> bool:
    """Make a move that may cost less than `allowance`. Returns whether anything has changed."""
    schedule, chance = editor.schedule, editor.chance
    periods, machines = schedule.length.shape
    editor.span[FIRST], editor.span[LAST], editor.span[LATEST] = periods, -1, -1
    t, machine, drawn = below(chance, periods), below(chance, machines), uniform(chance)
    if not schedule.length[t, machine]:
        return False
    if drawn < 0.25:
        _reorder(editor, t, machine, allowance)
    elif drawn < 0.4:
        _carry_another(editor, t, machine)
    else:
        _move_lots(editor, t, machine)
    for machine in range(machines):
        _carry_over(editor, machine)
    return editor.span[LAST] >= 0


@inner
def _move_lots(editor: Editor, t: int, machine: int) -> None:
    """Add a lot, drop one, shift one, merge two or split one; perhaps with a second item that goes the other way."""
    schedule, chance = editor.schedule, editor.chance
    periods, machines = schedule.length.shape
    other = below(chance, machines)
    step = (1 if uniform(chance) < 0.8 else 2) * (1 if uniform(chance) < 0.5 else -1)
    step *= other == machine or uniform(chance) < 0.5
    for _ in range(1 + (uniform(chance) < 0.35)):
        drawn, item = uniform(chance), schedule.steps[t, machine, below(chance, schedule.length[t, machine])]
        if drawn < 0.15:
            item = below(chance, len(editor.plant.holding_cost))
        # Up to three places are toggled: this one, the neighbour, and the one before or beyond.
        for place in range(1 if drawn < 0.3 else 2 if drawn < 0.8 else 3):
            period = t + (0 if place == 0 else step if place == 1 else -step if drawn < 0.9 else 2 * step)
            if 0 <= period < periods:
                _toggle(editor, period, other if place == 1 else machine, item)
        if not (0 <= t + step < periods and schedule.length[t + step, other]):
            break
        t, machine, other, step = t + step, other, machine, -step


@inner
def _carry_another(editor: Editor, t: int, machine: int) -> None:
    """End period t on an item of the next. The item that was carried over may get a lot there, or lose its own."""
    schedule, chance = editor.schedule, editor.chance
    following = min(t + 1, len(schedule.length) - 1)
    item = schedule.steps[following, machine, below(chance, schedule.length[following, machine])]
    carried = schedule.steps[t, machine, schedule.length[t, machine] - 1]
    if item == carried or schedule.length[t, machine] == schedule.steps.shape[2]:
        return
    drawn = uniform(chance)
    _remove(editor, t, machine, item)
    _insert_at(editor, t, machine, schedule.length[t, machine], item)
    if drawn < 0.7:
        _remove(editor, t, machine, carried)
    if following > t:
        _remove(editor, following, machine, item)
        schedule.steps[following, machine, 0] = item
    if 0.2 < drawn < 0.7:
        _insert(editor, t, machine, carried, True)
    if following > t and (drawn < 0.2 or uniform(chance) < 0.6):
        _insert(editor, following, machine, carried, False)


@inner
def _reorder(editor: Editor, t: int, machine: int, allowance: float) -> None:
    """Exchange two neighbouring stretches of a sequence, unless that both costs too much and takes longer."""
    steps, length, chance = editor.schedule.steps[t, machine], editor.schedule.length[t, machine], editor.chance
    cost, time, first = (
        editor.plant.setup_cost[machine],
        editor.plant.setup_time[machine],
        _first_own(editor, t, machine),
    )
    end = length if t == len(editor.schedule.length) - 1 else length - 1
    for _ in range(_REORDERINGS_TRIED if end - first > 1 else 0):
        a, b, c = below(chance, end - first + 1), below(chance, end - first + 1), below(chance, end - first + 1)
        a, b, c = first + min(a, b, c), first + max(min(a, b), min(max(a, b), c)), first + max(a, b, c)
        if a == b or b == c:
            continue
        dearer = _exchange_change(cost, steps, length, a, b, c)
        if dearer < allowance or (dearer < 3 * allowance and _exchange_change(time, steps, length, a, b, c) < 0):
            for k in range(a, c):
                editor.spare[k] = steps[k]
            for k in range(c - a):
                steps[a + k] = editor.spare[a + (k + b - a) % (c - a)]
            _touch(editor, t, -1)
            return


@inner
def _exchange_change(table: Any, steps: Any, length: int, a: int, b: int, c: int) -> float:
    change = table[steps[c - 1], steps[a]] - table[steps[b - 1], steps[b]]
    if a > 0:
        change += table[steps[a - 1], steps[b]] - table[steps[a - 1], steps[a]]
    if c < length:
        change += table[steps[b - 1], steps[c]] - table[steps[c - 1], steps[c]]
    return change


@inner
def _toggle(editor: Editor, t: int, machine: int, item: int) -> None:
    again = editor.plant.visits[machine, item] > 1 and uniform(editor.chance) < 0.25
    if again or not _remove(editor, t, machine, item):
        _insert(editor, t, machine, item, False)


@inner
def _remove(editor: Editor, t: int, machine: int, item: int) -> bool:
    """Take out one of the item's own steps, if it has any and the sequence has another."""
    steps, length = editor.schedule.steps[t, machine], editor.schedule.length[t, machine]
    place, found = -1, 0
    for k in range(_first_own(editor, t, machine), length if length > 1 else 0):
        if steps[k] == item:
            found += 1
            place = k if found == 1 or below(editor.chance, found) == 0 else place
    if found:
        for k in range(place, length - 1):
            steps[k] = steps[k + 1]
        editor.schedule.length[t, machine] -= 1
        _touch(editor, t, item)
    return found > 0


@inner
def _insert(editor: Editor, t: int, machine: int, item: int, keep_end: bool) -> None:
    """Put the item where it costs least. At the end of a period it also changes the setup that is carried over."""
    schedule, cost = editor.schedule, editor.plant.setup_cost[machine]
    steps, length = schedule.steps[t, machine], schedule.length[t, machine]
    if not editor.plant.visits[machine, item] or length in (0, len(steps)):
        return
    last = t == len(schedule.length) - 1
    may_end = not keep_end and (last or length == 1 or uniform(editor.chance) < 0.1)
    place, least = -1, np.inf
    for k in range(_first_own(editor, t, machine), length + may_end):
        before, after = steps[k - 1] if k else -1, steps[k] if k < length else -1
        if k == length and not last and schedule.length[t + 1, machine] > 1:
            after = schedule.steps[t + 1, machine, 1]
        if before == item or (after == item and k < length):
            continue
        added = (cost[before, item] if before >= 0 else 0.0) + (cost[item, after] if 0 <= after != item else 0.0)
        added -= cost[before, after] if before >= 0 and after >= 0 else 0.0
        if added < least:
            place, least = k, added
    if place >= 0:
        _insert_at(editor, t, machine, place, item)


@inner
def _insert_at(editor: Editor, t: int, machine: int, place: int, item: int) -> None:
    steps = editor.schedule.steps[t, machine]
    for k in range(editor.schedule.length[t, machine], place, -1):
        steps[k] = steps[k - 1]
    steps[place] = item
    editor.schedule.length[t, machine] += 1
    _touch(editor, t, item)


@inner
def _carry_over(editor: Editor, machine: int) -> None:
    """Begin each sequence with the end of the one before, and join equal neighbours."""
    schedule = editor.schedule
    for t in range(editor.span[FIRST], len(schedule.length)):
        steps, length = schedule.steps[t, machine], schedule.length[t, machine]
        carried = schedule.steps[t - 1, machine, schedule.length[t - 1, machine] - 1] if t and length else steps[0]
        if carried != steps[0]:
            steps[0] = carried
            _touch(editor, t, carried)
        if t > editor.span[LAST]:
            return
        kept = min(1, length)
        for k in range(1, length):
            steps[kept] = steps[k]
            kept += steps[k] != steps[kept - 1]
        schedule.length[t, machine] = kept


@inner
def _first_own(editor: Editor, t: int, machine: int) -> int:
    return 1 if t or editor.plant.running[machine] else 0


@inner
def _touch(editor: Editor, t: int, item: int) -> None:
    """The item's next lot may now be more or less urgent."""
    span, present, latest = editor.span, editor.schedule.present, t
    if item >= 0:
        latest = min(t + 1, len(present) - 1)
        while latest < len(present) - 1 and not present[latest, item]:
            latest += 1
    span[FIRST], span[LAST], span[LATEST] = min(span[FIRST], t), max(span[LAST], t), max(span[LATEST], latest)
