"""The adviser's words, tables, plots and pages."""
