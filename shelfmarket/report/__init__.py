"""Results as files, terminal tables, plots and pages."""
