"""The LP that is left of multi-level lot sizing when setups are fixed, solved by compiled column generation.

A column is a *recipe*: when to make each part of one unit of a sold item. The cheapest recipes at given prices of
capacity follow from one pass over the bill of materials, so components need no rows, and the same pass gives a
Lagrangian bound that rejects most changes of setups early. It only guides a search: no plan or bound comes from it.
"""
