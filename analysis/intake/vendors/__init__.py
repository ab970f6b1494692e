"""Exports of data capture systems, which have conventions of their own."""
