"""Local propagation over functional constraints."""
