"""From a visitor's own files to a dashboard that only they have."""
