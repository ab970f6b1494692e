"""FEED1: full milk feeds from day one for infants born at 30 to 32 weeks."""
