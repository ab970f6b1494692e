"""How the trial is going: recruitment, sites, design assumptions and stopping guidance."""
