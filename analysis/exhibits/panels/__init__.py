"""The panels that every trial has, with a folder for each section."""
