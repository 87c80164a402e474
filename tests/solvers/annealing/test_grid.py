import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.annealing import grid as moves
from solvers.annealing.habits import Habits
from solvers.engine.record import Solution


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(1, 15), st.integers(1, 9), st.integers(0, 100))
def test_a_move_lists_what_it_changes_spares_held_cells_and_can_be_taken_back(height, width, seed):
    rng = np.random.default_rng(seed)
    movable = rng.random((height, width)) < 0.8
    habits, before = (
        Habits(np.arange(movable.size).reshape(movable.shape), movable, rng),
        rng.integers(2, size=movable.shape),
    )
    habits.go_to(Solution(before.ravel(), 0.0), ())
    habits.review()
    grid = habits.grid
    for _ in range(60):
        cells = grid.cells[: moves.propose(grid)]
        assert sorted(cells) == np.flatnonzero(grid.value != before).tolist()
        assert movable.ravel()[cells].all()
        moves.settle(grid, np.inf, 1.0, 1.0)
        assert np.array_equal(grid.value, before)
