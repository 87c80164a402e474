"""Annealing what the machines of `spinning` spin in each micro-period. A small warm LP sets times and quantities."""
