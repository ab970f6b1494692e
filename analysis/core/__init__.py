"""The Trial: one view's data on one day, with what is due and what has been worked out."""
