"""Constraint domains, each behind the contract in contract.py."""
