"""Engines that solve a whole component, behind contract.py. table.py chooses among them."""
