"""What the standard names of CDISC's ADaM and SDTM files settle, so that few questions remain."""
