"""--roots: an answer with finitely many points, as one answer for each."""

from chal._theories.real.roots.splitting import split_roots

__all__ = ["split_roots"]
