"""Relations that change: one that switches on and off, and one that drifts."""
