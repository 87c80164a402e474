"""Changes to a pattern: an array with a row for each micro-period, of each machine's item and then the family fed.

Each reads the `kept` pattern and writes a `draft`, which was equal to it.
"""

from typing import Any, NamedTuple

from solvers.annealing.chance import below, uniform
from solvers.engine.warm.compiling import inner

FAMILY = -1


class Editor(NamedTuple):
    """`family` is by item, and `eligible` by machine and item."""

    kept: Any
    draft: Any
    family: Any
    eligible: Any
    chance: Any


@inner
def propose(editor: Editor) -> None:
    chance, slots, machines = editor.chance, len(editor.kept), len(editor.eligible)
    drawn, slot, machine = uniform(chance), below(chance, slots), below(chance, machines)
    end = min(slots, slot + 1 + int(uniform(chance) ** 3 * slots))
    if drawn < 0.45:
        _repaint(editor, slot, end, machine)
        if drawn < 0.2:
            other = slot if drawn < 0.12 else below(chance, slots)
            _repaint(editor, other, min(slots, other + end - slot), below(chance, machines))
    elif drawn < 0.75:
        other = below(chance, machines)
        for s in range(slot, slots if drawn < 0.5 else end):
            _put(editor, s, machine, editor.kept[s, other])
            _put(editor, s, other, editor.kept[s, machine])
    elif drawn < 0.85:
        _exchange_items(editor, slot, machine)
    elif drawn < 0.93:
        _rotate(editor, slot, min(slots, end + 1))
    else:
        _feed_another_family(editor, slot)


@inner
def _repaint(editor: Editor, first: int, end: int, machine: int) -> None:
    """Give the machine's item at `first` up for the one before, the one after, or one of the family fed."""
    kept, drawn = editor.kept, uniform(editor.chance)
    old, last = kept[first, machine], first
    while last + 1 < end and kept[last + 1, machine] == old:
        last += 1
    if drawn < 0.25 and first:
        item = kept[first - 1, machine]
    elif drawn < 0.5 and last + 1 < len(kept):
        item = kept[last + 1, machine]
    else:
        item = _any_item(editor, kept[first, FAMILY])
    for slot in range(first, last + 1):
        _put(editor, slot, machine, item)


@inner
def _exchange_items(editor: Editor, slot: int, machine: int) -> None:
    """Two runs of one machine change their items."""
    kept, other = editor.kept, min(len(editor.kept) - 1, slot + 1 + below(editor.chance, 6))
    for _ in range(2):
        first, item = slot, kept[slot, machine]
        while first and kept[first - 1, machine] == item:
            first -= 1
        while first < len(kept) and kept[first, machine] == item:
            _put(editor, first, machine, kept[other, machine])
            first += 1
        slot, other = other, slot


@inner
def _rotate(editor: Editor, first: int, end: int) -> None:
    """Move a micro-period to the other end of a stretch, or drop it for a copy of the one there, or reverse it."""
    drawn, forwards, length = uniform(editor.chance), uniform(editor.chance) < 0.5, end - first
    for k in range(length):
        source = k + (1 if forwards else -1)
        source = length - 1 - k if drawn < 0.2 else source % length if drawn < 0.6 else min(length - 1, max(0, source))
        for column in range(editor.kept.shape[1]):
            editor.draft[first + k, column] = editor.kept[first + source, column]


@inner
def _feed_another_family(editor: Editor, slot: int) -> None:
    """A machine takes the item of that family that it has nearest in time. Some take any, or wait."""
    kept, chance = editor.kept, editor.chance
    family = editor.draft[slot, FAMILY] = editor.family[below(chance, len(editor.family))]
    waiting, side = uniform(chance) ** 2, 1 if uniform(chance) < 0.5 else -1
    for machine in range(len(editor.eligible)):
        item, found = _any_item(editor, family), -1
        for step in range(1, 2 * len(kept)):
            near = slot + (step + 1) // 2 * (side if step % 2 else -side)
            if 0 <= near < len(kept) and editor.family[kept[near, machine]] == family:
                item, found = kept[near, machine], step
                break
        if not 0 < found <= 2 and uniform(chance) < waiting:
            item = kept[max(0, slot - 1), machine]
        _put(editor, slot, machine, item)


@inner
def _any_item(editor: Editor, family: int) -> int:
    chosen, count = 0, 0
    for item in range(len(editor.family)):
        if editor.family[item] == family:
            count += 1
            chosen = item if below(editor.chance, count) == 0 else chosen
    return chosen


@inner
def _put(editor: Editor, slot: int, machine: int, item: int) -> None:
    if editor.eligible[machine, item]:
        editor.draft[slot, machine] = item
