"""Statistical models: a file a family, all returning the same Estimate."""
