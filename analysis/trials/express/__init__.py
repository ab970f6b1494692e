"""EXPRESS: a relaxation recording for mothers expressing milk for a very preterm baby."""
