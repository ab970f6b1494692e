"""The Sensitivity section."""
