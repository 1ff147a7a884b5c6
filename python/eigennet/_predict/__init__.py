"""A fitted model on other rows: predictions, forecasts and the follower."""
