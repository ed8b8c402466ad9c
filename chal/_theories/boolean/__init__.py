"""Boolean constraints: `bool:` and library(clpb)."""
