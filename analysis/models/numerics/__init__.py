"""What the families share: arrays, Newton's method, likelihoods, quadrature and GEE."""
