"""Where the network jumps. A changepoint is the first row of a new segment."""
