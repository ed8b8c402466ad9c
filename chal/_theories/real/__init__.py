"""The domain of `alg:` and `{}`: exact polynomial constraints over complex and real numbers."""
