"""A model that is edited one constraint at a time, and keeps what has been worked out about it."""
