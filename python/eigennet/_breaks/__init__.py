"""Where the series changes. A break is the first row of a new segment."""
