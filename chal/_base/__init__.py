"""What every layer shares: terms, the trail, errors, source positions and the monitor."""
