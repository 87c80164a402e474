"""The compact `clsd` models of Guimarães, Klabjan and Almada-Lobo (2013): changeovers are arcs between items."""

from itertools import pairwise

import numpy as np

from instances.arrays import Flags, Floats, Ints
from instances.clsd.data import Clsd, ClsdPlan
from solvers.builder import values_of
from solvers.chain import Chain
from solvers.engine.fixing import Fixing
from solvers.engine.record import Solution
from solvers.formulation import NONE, Cuts, Formulation
from solvers.formulations.clsd.lots import LotModel
from solvers.formulations.clsd.setups import most_arrivals, shortcut_items
from solvers.formulations.clsd.start import sequence_backwards
from solvers.formulations.clsd.subtours import SubtourCuts

# Up to this many items, FP is hardly larger than the model with one flow.
_FEW_ITEMS = 8


def compact(instance: Clsd) -> Formulation:
    """FP for a few items, and otherwise one flow per machine and period to forbid subtours."""
    return multi_commodity(instance) if len(instance.items) <= _FEW_ITEMS else single_commodity(instance)


def single_commodity(instance: Clsd) -> Formulation:
    """The model of Carvalho and Nascimento (2021). Lean subproblems replace its flows by subtour cuts."""
    model = ArcModel(instance, coarse_when_relaxed=True)
    model.forbid_subtours_by_one_flow()
    return model.finish(
        Cuts(model.rows_named("flow_on_arc", "reach"), SubtourCuts(model.changeover, model.starts_on, model.present))
    )


def multi_commodity(instance: Clsd) -> Formulation:
    """FP, with one flow per item: a tighter bound from a model that is larger by the number of items."""
    model = ArcModel(instance, coarse_when_relaxed=False)
    model.forbid_subtours_by_item_flows()
    return model.finish()


class ArcModel(LotModel):
    """`changeover[machine, period, before, after]` counts the changeovers of a period (T).

    `arrivals` at an item pay for the cheapest and the quickest changeover to it, and the arcs only for the excess.
    So a relaxed period can leave out its arcs altogether, and still pays most of its setups.
    """

    def __init__(self, instance: Clsd, *, coarse_when_relaxed: bool) -> None:
        super().__init__(instance)
        most = most_arrivals(instance)
        self.arcs = self.eligible[..., None] & self.eligible[..., None, :] & ~np.eye(self.shape[2], dtype=bool)
        least_cost, excess_cost = self._least_and_excess(instance.setup_cost)
        least_time, excess_time = self._least_and_excess(instance.setup_time)
        # The arcs make arrivals whole anyway. Told so, SCIP finds far stronger cuts where items may be revisited;
        # on FP and on triangular setups it gains nothing.
        declare = self.followers if coarse_when_relaxed and most.max() > 1 else self.continuous
        self.arrivals = arrivals = declare(
            "arrivals", self.shape, upper=most[:, None], cost=least_cost, where=self.eligible
        )
        uses = np.minimum(most[:, None, :, None], most[:, None, None, :])
        self.changeover = self.followers("changeover", self.arcs.shape, upper=uses, cost=excess_cost, where=self.arcs)
        first_state = np.where(np.arange(self.shape[1])[:, None] == 0, self.starts_on, NONE)
        self.group(self.shape[:2], self.present, self.changeover, arrivals, self.ends_on, first_state)
        # Any follower of a group tells whether the group is relaxed.
        self._guard = self.ends_on.max(axis=2)[..., None] if coarse_when_relaxed else np.full((1, 1, 1), NONE)
        self.fit_capacity([(least_time, arrivals), (excess_time, self.changeover)])
        self.carry_setups_over(arrivals, most)
        self._walk(arrivals, most)

    def _least_and_excess(self, table: Floats) -> tuple[Floats, Floats]:
        least = np.min(table[:, None], axis=2, where=self.arcs[:, :1], initial=table.max())
        return least, table[:, None] - least[:, :, None]

    def _walk(self, arrivals: Ints, most: Floats) -> None:
        """The machine leaves an item as often as it comes to it, but for the first and the last."""
        shape, where = self.shape, self.eligible
        entering = [(1, self.changeover.swapaxes(2, 3)), (-1, arrivals)]
        self.require("enter", shape, entering, equals=0, where=where, guard=self._guard)
        visits_ended = [(1, self.starts_on), (1, arrivals), (-1, self.ends_on)]
        self.require("leave", shape, [*visits_ended, (-1, self.changeover)], equals=0, where=where, guard=self._guard)
        self.require("revisit", shape, [*visits_ended, (-most[:, None], self.present)], upper=0, where=where)

    def forbid_subtours_by_one_flow(self) -> None:
        """The first item supplies one unit to every item present, along the arcs in use."""
        items = self.instance.eligible.sum(axis=1)[:, None, None]
        flow = self.continuous("flow", self.arcs.shape, where=self.arcs)
        on_arcs = [(1, flow), (1 - items[..., None], self.changeover)]
        self.require("flow_on_arc", self.arcs.shape, on_arcs, upper=0, where=self.arcs, guard=self._guard[..., None])
        reached = [(1, flow.swapaxes(2, 3)), (-1, flow), (-1, self.present), (items, self.starts_on)]
        self.require("reach", self.shape, reached, lower=0, where=self.eligible, guard=self._guard)

    def forbid_subtours_by_item_flows(self) -> None:
        """`flow[machine, period, target, before, after]` carries one unit from the first item to each item present."""
        is_target = np.eye(self.shape[2], dtype=bool)
        pairs = self.eligible[..., None] & self.eligible[..., None, :]
        used = self.eligible[..., None, None] & self.arcs[:, :, None] & ~is_target[:, :, None]
        flow = self.continuous("flow", used.shape, where=used)
        self.require("flow_on_arc", used.shape, [(1, flow), (-1, self.changeover[:, :, None])], upper=0, where=used)
        reached = [
            *((1, flow.swapaxes(3, 4)), (-1, flow)),
            *((-1.0 * is_target, self.present[..., None]), (1, self.starts_on[:, :, None, :])),
        ]
        self.require("reach", pairs.shape, reached, lower=0, where=pairs)

    def finish(self, cuts: Cuts | None = None) -> Formulation:
        shortcuts = self.present[shortcut_items(self.instance)[:, None, :] & self.eligible]
        timing = self.guess((self.made, np.arange(self.shape[1])[:, None, None]))
        hints = {"loosen": self._loosen, "shortcuts": shortcuts, "cuts": cuts, "timing": timing}
        return self.build(self._to_plan, start=self._start, chain=self._chain, **hints)

    def sequences(self, values: Floats) -> list[list[list[int]]]:
        counts = np.rint(values_of(self.changeover, values)).astype(int)
        starts = values_of(self.starts_on, values)
        return [
            [
                _euler_walk(int(start.argmax()), arcs) if start.any() else []
                for start, arcs in zip(*machine, strict=True)
            ]
            for machine in zip(starts, counts, strict=True)
        ]

    def assignment(self, sequences: list[list[list[int]]]) -> Floats:
        """The values of the integer columns under given sequences, and NaN for the other columns."""
        present, state, counts = np.zeros(self.shape), np.zeros(self.state.shape), np.zeros(self.arcs.shape)
        for machine, period in np.ndindex(self.shape[:2]):
            if sequence := sequences[machine][period]:
                present[machine, period, sequence] = 1
                state[machine, period, sequence[0]] = state[machine, period + 1, sequence[-1]] = 1
                np.add.at(counts[machine, period], (sequence[:-1], sequence[1:]), 1)
        arcs = (self.changeover, counts), (self.arrivals, counts.sum(axis=2))
        return self.guess((self.present, present), (self.state, state), *arcs)

    def _to_plan(self, values: Floats) -> ClsdPlan:
        return self.plan(self.sequences(values), values)

    def _start(self) -> Floats | None:
        sequences, complete = sequence_backwards(self.instance, self.demand)
        return self.assignment(sequences) if complete else None

    def _chain(self, rng: np.random.Generator) -> Chain:
        from solvers.annealing.sequences.chain import SequenceChain  # Imports Numba.

        def read(solution: Solution | None) -> list[list[list[int]]]:
            return self.sequences(solution.values) if solution else sequence_backwards(self.instance, self.demand)[0]

        def write(sequences: list[list[list[int]]]) -> Fixing:
            values = self.assignment(sequences)
            return Fixing.at(values, ~np.isnan(values))

        return SequenceChain(self.instance, self.demand, self.offset, read, write, rng)

    def _loosen(self, decisions: Ints, values: Floats) -> Flags:
        """Free items may go anywhere in their period's sequence; the others keep their order.

        So that the setup carried over can change too, the items next to the border of a touched period may move.
        """
        free = np.zeros(self.shape, dtype=bool)
        free[tuple(np.argwhere(self.eligible)[decisions].T)] = True
        touched = np.pad(free.any(axis=2), ((0, 0), (1, 1)))
        borders = touched[:, :-1] | touched[:, 1:]
        carried = (values_of(self.state, values) > 0.5) & borders[..., None]
        outside = ~touched[:, 1:-1, None]
        movable = free | (outside & (carried[:, :-1] | carried[:, 1:]))
        arcs = movable[..., None] | movable[..., None, :]
        arcs &= (free | (values_of(self.present, values) > 0.5))[..., None]
        arcs &= (free | (values_of(self.present, values) > 0.5))[..., None, :]
        sequences = self.sequences(values)
        for machine, period in np.argwhere(movable.any(axis=2)):
            sequence = sequences[machine][period]
            staying = [item for item in sequence if not movable[machine, period, item]]
            for before, after in (*pairwise(sequence), *pairwise(staying)):
                arcs[machine, period, before, after] = True
        freed = np.zeros(len(values) + 1, dtype=bool)
        for columns in (self.present[free], self.changeover[arcs], self.state[borders], self.arrivals, self.idle):
            freed[columns] = True
        return freed[:-1]


def _euler_walk(start: int, counts: Ints) -> list[int]:
    """Hierholzer's algorithm: a walk from `start` that takes each arc as often as `counts` says."""
    waiting: dict[int, list[int]] = {}
    for before, after in np.argwhere(counts > 0).tolist():
        waiting.setdefault(before, []).extend([after] * counts[before, after])
    path, walk = [start], []
    while path:
        if waiting.get(path[-1]):
            path.append(waiting[path[-1]].pop())
        else:
            walk.append(path.pop())
    return walk[::-1]
