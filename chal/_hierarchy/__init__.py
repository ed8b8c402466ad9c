"""Finds the best kept sets of numbered wishes. It knows no Prolog."""
