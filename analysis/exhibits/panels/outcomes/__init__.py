"""The Outcomes section."""
