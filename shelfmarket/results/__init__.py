"""What the public functions return: an experiment's figures, joined with their words and plots."""
