"""CUTIES: osteopathic care for crying, unsettled and distressed infants."""
