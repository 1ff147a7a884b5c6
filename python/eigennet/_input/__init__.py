"""From what the user passes to a series in time order: containers, columns, times and subjects."""
