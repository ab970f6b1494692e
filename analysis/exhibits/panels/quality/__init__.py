"""The Adherence and data quality section."""
