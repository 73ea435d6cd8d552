"""What is drawn and said: terminal tables, plots and pages."""
