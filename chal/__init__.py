"""CHAL: a Prolog for problems where not every wish can be met."""
