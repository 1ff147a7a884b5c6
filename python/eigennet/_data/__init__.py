"""From a frame to a design: columns, times, runs, subjects, gaps and scales."""
