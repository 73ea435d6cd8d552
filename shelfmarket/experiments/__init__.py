"""One run, many replications, sweeps, and the paper's study."""
