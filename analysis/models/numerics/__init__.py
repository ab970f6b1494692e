"""The arrays and the optimiser that the families share."""
