"""The record of a fit, and its tables. Nothing here fits anything."""
