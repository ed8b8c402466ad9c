"""A hierarchy that is edited one constraint at a time, and keeps what it has worked out."""
