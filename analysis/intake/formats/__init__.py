"""A reader for each file format. Each gives a Sheet of untyped cells."""
