"""Start the dashboard's server, and say who may use it."""
