"""Reads library(clpfd) goals as constraints."""
