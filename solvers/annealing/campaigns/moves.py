"""Changes to a glass plan. Each reads the `kept` plan and writes a `draft`, which was equal to it."""

from typing import Any, NamedTuple

from solvers.annealing.campaigns.ledger import CAVITIES, ITEM, NOISE, OFF, Works
from solvers.annealing.chance import below, uniform
from solvers.engine.warm.compiling import inner

# The entries of Editor.span: the periods that may differ, and whether an item is on a machine that cannot make it.
FIRST, LAST, SPOILT = range(3)


class Editor(NamedTuple):
    works: Works
    kept: Any
    draft: Any
    span: Any
    chance: Any


@inner
def propose(editor: Editor) -> bool:
    """Returns whether the move is about items, and not about cavities alone."""
    kept, chance = editor.kept, editor.chance
    _, periods, machines = kept.shape
    editor.span[FIRST], editor.span[LAST], editor.span[SPOILT] = periods, -1, 0
    burning = periods
    while burning and kept[ITEM, burning - 1, 0] == OFF:
        burning -= 1
    drawn, t, machine, other = uniform(chance), below(chance, burning), below(chance, machines), below(chance, machines)
    if drawn < 0.01 or not burning:
        _move_the_stop(editor, burning)
    elif drawn < 0.3:
        _change_cavities(editor, t, machine, other, burning)
        return False
    elif drawn < 0.5:
        _repaint(editor, t, machine, burning)
    elif machine == other:
        _reorder(editor, t, machine, burning)
    else:
        _cross(editor, t, machine, other, burning)
    fill = uniform(chance) < 0.7
    for period in range(editor.span[FIRST], editor.span[LAST] + 1):
        _fit_furnace(editor, period, other, fill)
    return True


@inner
def _move_the_stop(editor: Editor, burning: int) -> None:
    later = uniform(editor.chance) < 0.5
    if burning and not (later and burning == editor.kept.shape[1]):
        t = burning if later else burning - 1
        for machine in range(editor.kept.shape[2]):
            editor.draft[ITEM, t, machine] = editor.kept[ITEM, burning - 1, machine] if later else OFF
            editor.draft[CAVITIES, t, machine] = editor.kept[CAVITIES, burning - 1, machine] if later else 0
        editor.span[FIRST] = editor.span[LAST] = t


@inner
def _change_cavities(editor: Editor, t: int, machine: int, other: int, burning: int) -> None:
    """On one machine; perhaps the other way on another, and perhaps both the other way in a period nearby."""
    chance = editor.chance
    step = (1 + int(uniform(chance) ** 3 * 4)) * (1 if uniform(chance) < 0.5 else -1)
    for _ in range(1 + (uniform(chance) < 0.5)):
        _put(editor, t, machine, editor.kept[ITEM, t, machine], editor.draft[CAVITIES, t, machine] + step)
        if other != machine:
            opposite = -step + (below(chance, 3) - 1 if uniform(chance) < 0.3 else 0)
            _put(editor, t, other, editor.kept[ITEM, t, other], editor.draft[CAVITIES, t, other] + opposite)
        t, step = min(burning - 1, max(0, t + below(chance, 7) - 3)), -step


@inner
def _repaint(editor: Editor, t: int, machine: int, burning: int) -> None:
    """Give the start, the end or all of a campaign to the item before it, to the one after it, or to any."""
    kept, chance = editor.kept, editor.chance
    first, end = _campaign(editor, t, machine, burning)
    drawn, length = uniform(chance), 1 + int(uniform(chance) ** 2 * (end - first))
    item = below(chance, len(editor.works.due))
    if uniform(chance) < 0.5:
        end, item = first + length, kept[ITEM, first - 1, machine] if first and drawn < 0.7 else item
    else:
        first, item = end - length, kept[ITEM, end, machine] if end < burning and drawn < 0.7 else item
    for period in range(first, end):
        _put(editor, period, machine, item, editor.works.most[machine, item])


@inner
def _reorder(editor: Editor, t: int, machine: int, burning: int) -> None:
    """Exchange two neighbouring stretches, or take a day from one campaign and give it to another."""
    chance = editor.chance
    first, middle = _campaign(editor, t, machine, burning)
    if middle == burning:
        return
    begins, end = _campaign(editor, middle + int(uniform(chance) ** 2 * (burning - middle)), machine, burning)
    drawn = uniform(chance)
    if drawn < 0.25:
        _copy(editor, machine, middle - 1, begins + 1, machine, middle)
    elif drawn < 0.5:
        _copy(editor, machine, middle, begins + 1, machine, middle - 1)
    else:
        middle = begins if drawn < 0.75 else middle
        _copy(editor, machine, first, first + end - middle, machine, middle)
        _copy(editor, machine, first + end - middle, end, machine, first)


@inner
def _cross(editor: Editor, t: int, machine: int, other: int, burning: int) -> None:
    """Exchange a stretch with one of another machine. What follows them shifts, or the stretches are of one length."""
    chance = editor.chance
    first, end = _campaign(editor, t, machine, burning)
    if uniform(chance) < 0.4:
        end = _campaign(editor, end - 1 + below(chance, burning - end + 1), machine, burning)[1]
    near = min(burning - 1, max(0, t + int((uniform(chance) - uniform(chance)) * 8)))
    other_first, other_end = _campaign(editor, near, other, burning)
    drawn = uniform(chance)
    if drawn < 0.35:
        other_first, other_end = first, end
    elif drawn < 0.55:
        other_end = min(burning, other_first + end - first)
    elif drawn < 0.7:
        other_end = other_first
    for _ in range(2):
        arrived = min(burning, first + other_end - other_first)
        _copy(editor, machine, first, arrived, other, other_first)
        if arrived != end:
            # Up to a campaign that takes up the difference.
            stop = _campaign(
                editor, min(burning - 1, arrived + below(chance, burning - arrived + 1)), machine, burning
            )[0]
            _copy(editor, machine, arrived, max(stop, end) if drawn < 0.9 else burning, machine, end)
        machine, first, end, other, other_first, other_end = other, other_first, other_end, machine, first, end


@inner
def _campaign(editor: Editor, t: int, machine: int, burning: int) -> tuple[int, int]:
    items, first, end = editor.kept[ITEM], t, t + 1
    while first and items[first - 1, machine] == items[t, machine]:
        first -= 1
    while end < burning and items[end, machine] == items[t, machine]:
        end += 1
    return first, end


@inner
def _copy(editor: Editor, machine: int, first: int, end: int, source: int, source_first: int) -> None:
    """A source that runs out repeats its last period."""
    kept, works, at = editor.kept, editor.works, min(source_first, editor.kept.shape[1] - 1)
    at -= kept[ITEM, at, 0] == OFF
    for t in range(first, end):
        item = kept[ITEM, at, source]
        _put(
            editor, t, machine, item, kept[CAVITIES, at, source] + works.most[machine, item] - works.most[source, item]
        )
        at += at + 1 < kept.shape[1] and kept[ITEM, at + 1, 0] != OFF


@inner
def _put(editor: Editor, t: int, machine: int, item: int, cavities: int) -> None:
    works, span = editor.works, editor.span
    editor.draft[ITEM, t, machine] = item
    editor.draft[CAVITIES, t, machine] = min(works.most[machine, item], max(works.fewest[machine, item], cavities))
    span[FIRST], span[LAST] = min(span[FIRST], t), max(span[LAST], t)
    span[SPOILT] |= works.most[machine, item] == 0


@inner
def _fit_furnace(editor: Editor, t: int, first_machine: int, fill: bool) -> None:
    """Take cavities off the machines in turn until the furnace suffices; with `fill`, add those that it allows."""
    works, items, cavities = editor.works, editor.draft[ITEM, t], editor.draft[CAVITIES, t]
    if items[0] == OFF or editor.span[SPOILT]:
        return
    idle = works.capacity[t] + NOISE / 2
    for machine in range(len(items)):
        idle -= cavities[machine] * works.output[machine, items[machine]]
    for turn in range(len(items)):
        machine = (first_machine + turn) % len(items)
        item = items[machine]
        output = works.output[machine, item]
        if output > NOISE and (idle < 0 or (fill and idle >= output)):
            wanted = cavities[machine] + int(min(1e6, max(-1e6, idle // output)))
            change = min(works.most[machine, item], max(works.fewest[machine, item], wanted)) - cavities[machine]
            cavities[machine] += change
            idle -= change * output
