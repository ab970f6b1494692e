"""The plan to start from. It has a simulator, and no derivations or exhibits of its own."""
