"""Annealing the campaigns of `glass`. A plan is its items and cavities, so its cost is a sum and takes no LP."""
