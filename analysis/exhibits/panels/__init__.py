"""The panels that every trial has. Each section's folder declares its own, in `panels`."""
