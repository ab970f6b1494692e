"""The Subgroups section."""
