"""Tables and figures that several panels use."""
