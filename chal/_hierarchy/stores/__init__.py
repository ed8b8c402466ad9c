"""The back end that asks the theories' stores. It is exact, takes every sort, and needs no heavy library."""
