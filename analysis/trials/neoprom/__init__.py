"""NeOProM: five trials of oxygen saturation targets, analysed as one."""
