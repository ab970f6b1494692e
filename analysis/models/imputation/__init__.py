"""Filling in missing values: multiple imputation, and best and worst cases."""
