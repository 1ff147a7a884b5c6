"""One fitted preprocessor, for a fit, new rows and a stream: outliers, scales and drivers."""
