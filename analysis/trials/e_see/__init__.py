"""E-SEE: a stepped parenting programme against services as usual."""
