"""Controls and displays that all trials share. No statistics are computed here."""
