"""The models and tests on offer: each one's record, beside its own fit."""
