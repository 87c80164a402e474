"""Annealing the sequences of `clsd`. Quantities follow from a rule, so a move takes microseconds and no LP."""
