"""A sales history made ready for fitting: its series, steps, promotions, costs and covariates."""
