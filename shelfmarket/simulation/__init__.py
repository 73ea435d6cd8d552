"""The Mesa model: a seller and its buyers, day by day."""
