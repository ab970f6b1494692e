"""Checks on the typed tables, made while each value's file and row are known."""
