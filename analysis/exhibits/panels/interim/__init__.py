"""The Interim section."""
