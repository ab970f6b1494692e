"""The Baseline section."""
