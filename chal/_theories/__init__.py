"""Exact incremental stores, one for each sort, behind contract.py. None imports another."""
