"""The Safety section."""
