"""MSGLSP and sMSGLSP: each period has a fixed number of micro-periods, of free length, that all machines share.

Equation numbers (2.x) are those of Camargo (2012); plain ones those of Camargo, Toledo and Almada-Lobo's HOPS paper.
"""

import numpy as np

from instances.arrays import Floats
from instances.spinning.data import Spinning, SpinningPlan
from solvers.builder import ModelBuilder, Term, previous, values_of
from solvers.chain import Chain
from solvers.formulation import Formulation
from solvers.formulations.size import check_changeovers
from solvers.formulations.spinning import supply
from solvers.formulations.spinning.layout import Span, Step, lay_out, slot_times
from solvers.formulations.spinning.sketch import Rules, Segment, sketch


def msglsp(instance: Spinning) -> Formulation:
    """Stock balances, and a row for each pair of setups in consecutive micro-periods."""
    grid = _Grid(instance)
    grid.charge_pairs()
    supply.balance_stock(grid.model, instance, grid.make)
    return grid.build()


def smsglsp(instance: Spinning) -> Formulation:
    """Output assigned to the demand that it serves, and changeovers as a flow."""
    grid = _Grid(instance)
    grid.let_setups_flow()
    supply.assign_demand(grid.model, instance, grid.make, grid.visit)
    return grid.build()


class _Grid:
    def __init__(self, mill: Spinning) -> None:
        self.mill, self.model = mill, ModelBuilder()
        model, slots = self.model, (len(mill.periods), mill.micro_periods)
        check_changeovers(len(mill.machines), len(mill.items), slots[0] * slots[1], "micro-periods")
        axes = {"machine": len(mill.machines), "period": slots[0], "micro-period": slots[1], "item": len(mill.items)}
        self.length = model.continuous("length", slots)
        in_order = np.arange(self.length.size).reshape(*slots, 1)
        eligible = mill.eligible[:, None, None]
        self.setup = model.decisions("setup", axes, where=eligible, labels={"micro-period": in_order})
        self.shape = self.setup.shape
        self.first = model.continuous(
            "first", mill.eligible.shape, lower=mill.initial_setup, upper=1, where=supply.possible_first_items(mill)
        )
        earlier = self.setup.reshape(len(self.setup), -1, self.shape[-1])[:, :-1]
        self.before = np.concatenate([self.first[:, None], earlier], axis=1).reshape(self.shape)
        free_start = supply.starts_anywhere(mill)[:, None, None, None] & (in_order == 0)
        self.changes = supply.possible_changeovers(mill)[:, None, None] & ~free_start[..., None]
        self.changes[:, 0, 0] &= supply.possible_first_items(mill)[:, :, None]
        self.change = model.continuous(
            "change", self.changes.shape, cost=mill.setup_cost[:, None, None], where=self.changes
        )
        self.most = supply.most_made(mill)
        self.make = model.continuous("make", self.shape, upper=self.most, where=self.most > 0)
        self.family = model.followers("family", (*slots, len(mill.families)))
        self.limited = mill.max_batches < self.length.size
        self.opens = model.followers("opens", slots, lower=in_order[..., 0] == 0, where=self.limited)
        model.group(slots, np.moveaxis(self.setup, 0, 2), self.family, self.opens)
        self._fit_micro_periods()
        self._visit_items()
        self._feed_machines()
        if self.limited:
            self._limit_batches()

    def charge_pairs(self) -> None:
        """(2.8), (2.9)."""
        terms = [(1, self.change), (-1, self.before[..., None]), (-1, self.setup[..., None, :])]
        self.model.require("change_over", self.change.shape, terms, lower=-1, where=self.changes)

    def let_setups_flow(self) -> None:
        """(8)-(10), with the changeovers from an item to itself as slack."""
        eligible = self.mill.eligible[:, None, None]
        flow = [(1, self.before), (1, self.change.swapaxes(3, 4)), (-1, self.change), (-1, self.setup)]
        self.model.require("carry_setup", self.shape, flow, equals=0, where=eligible)
        self.model.require("leave_setup", self.shape, [(1, self.change), (-1, self.before)], upper=0, where=eligible)

    def build(self) -> Formulation:
        chain = None if self.limited else self._chain
        return self.model.build(self._to_plan, start=self._start, chain=chain, exact=self.mill.fixed_grid)

    def _chain(self, rng: np.random.Generator) -> Chain:
        from solvers.annealing.batches.chain import BatchChain  # Imports Numba.

        return BatchChain(self.mill, self.setup, self.family, rng)

    def _fit_micro_periods(self) -> None:
        """(2.3)-(2.7), (2.10), with lengths in place of start and end times."""
        mill, model = self.mill, self.model
        model.require("fill_period", mill.period_length.shape, [(1, self.length)], equals=mill.period_length)
        busy = [(mill.setup_time[:, None, None], self.change), (mill.unit_time[:, None, None], self.make)]
        model.require("fit_micro_period", self.shape[:3], [*busy, (-1, self.length[None])], upper=0)
        model.require("one_setup", self.shape[:3], [(1, self.setup)], equals=1)
        model.require("set_up", self.shape, [(1, self.make), (-self.most, self.setup)], upper=0, where=self.most > 0)

    def _visit_items(self) -> None:
        """A machine visits an item in a period only if it begins with it or changes to it."""
        model, eligible = self.model, self.mill.eligible[:, None]
        self.visit = visit = model.continuous("visit", (*self.shape[:2], self.shape[3]), upper=1, where=eligible)
        ways = [(1, self.setup[:, :, 0]), (1, self.change[:, :, 1:].transpose(0, 1, 4, 2, 3)), (-1, visit)]
        model.require("reach_visited", visit.shape, ways, lower=0, where=eligible)
        supply.spin_when_visited(model, self.mill, self.make, self.most, visit)

    def _feed_machines(self) -> None:
        """(2.11)-(2.13)."""
        mill, model = self.mill, self.model
        model.require("one_family", self.length.shape, [(1, self.family)], equals=1)
        spun = (mill.item_family.T[:, None, :], np.moveaxis(self.make, 0, 2)[:, :, None])
        model.require("batch_size", self.family.shape, [spun, (-mill.batch_size, self.family)], upper=0)
        supply.spin_one_family(model, mill, self.make, self.length, self.family)

    def _limit_batches(self) -> None:
        """A batch lasts until a micro-period opens the next. Until then its fibre runs down and its entries add up."""
        mill, model, opens = self.mill, self.model, self.opens.ravel()
        model.require("max_batches", (1,), [(1, opens[None])], upper=mill.max_batches)
        family = self.family.reshape(len(opens), -1)
        fresh, left = model.continuous("fresh", family.shape), model.continuous("fibre_left", family.shape)
        model.require("open_batch", opens.shape, [(1, fresh), (-1, opens)], equals=0)
        model.require("open_own_family", family.shape, [(1, fresh), (-1, family)], upper=0)
        model.require("keep_family", family.shape, [(1, family), (-1, previous(family, 0)), (-1, fresh)], upper=0)
        make = np.moveaxis(self.make, 0, 2).reshape(len(opens), 1, *mill.eligible.shape)
        used: list[Term] = [(1, left), (mill.item_family.T[:, None], make)]
        model.require("hold_one_batch", family.shape, [*used, (-mill.batch_size, family)], upper=0)
        model.require("use_fibre", family.shape, [*used, (-1, previous(left, 0)), (-mill.batch_size, fresh)], upper=0)
        entered = self.change.transpose(1, 2, 0, 4, 3).reshape(len(opens), *mill.eligible.shape, -1)
        entries = model.continuous("entries", entered.shape[:3], upper=1, where=mill.eligible)
        counted = [(1, entries), (-1, entered)]
        model.require("count_entry", entries.shape, counted, lower=0, where=mill.eligible)
        carried = [*counted, (-1, previous(entries, 0)), (1, opens[:, None, None])]
        model.require("enter_once", entries.shape, carried, lower=0, where=mill.eligible)

    def _to_plan(self, values: Floats) -> SpinningPlan:
        machines, micro_periods = self.shape[0], self.shape[2]
        starts, ends = (times.ravel() for times in slot_times(self.mill, values[self.length]))
        opens = values[self.opens].ravel() > 0.5 if self.limited else np.ones(len(starts), dtype=bool)
        batches, families = np.cumsum(opens) - 1, values[self.family].argmax(axis=2).ravel()
        spans = {
            batch: Span(families[slot], starts[slot], ends[batches == batch][-1])
            for batch, slot in enumerate(np.flatnonzero(opens))
        }
        chosen = values_of(self.setup, values).argmax(axis=3)
        made = np.take_along_axis(values_of(self.make, values), chosen[..., None], axis=3).reshape(machines, -1)
        items = chosen.reshape(machines, -1)
        steps = [
            [
                Step(slot // micro_periods, int(batches[slot]), item, made[machine, slot], starts[slot])
                for slot, item in enumerate(own)
            ]
            for machine, own in enumerate(items.tolist())
        ]
        first = np.where(supply.starts_anywhere(self.mill), items[:, 0], self.mill.initial_setup.argmax(axis=1))
        planned_batches, lots = lay_out(self.mill, first.tolist(), steps, spans)
        return SpinningPlan(batches=planned_batches, lots=lots)

    def _start(self) -> Floats:
        mill = self.mill
        allows = (lambda batches: bool(batches.sum() <= mill.max_batches)) if self.limited else None
        first, segments = sketch(mill, Rules(mill.micro_periods, allows))
        slots, last = [], Segment(0, 0, segments[0].family if segments else 0, first)
        for period in range(len(mill.periods)):
            own = [segment for segment in segments if segment.period == period]
            last = own[-1] if own else last
            slots += own + [last] * (mill.micro_periods - len(own))
        items = np.transpose([slot.items for slot in slots]).reshape(*self.shape[:3], 1)
        families = np.reshape([slot.family for slot in slots], (*self.length.shape, 1))
        opens = np.diff([-1, *(slot.batch for slot in slots)]).reshape(self.length.shape)
        return self.model.guess(
            (self.setup, items == np.arange(len(mill.items))),
            (self.family, families == np.arange(len(mill.families))),
            (self.opens, opens),
        )
