"""The demand model, its estimator, and how well it predicts."""
