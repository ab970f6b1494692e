"""The commands of `dmcboard`. Each imports what it needs only when run, to start quickly."""
