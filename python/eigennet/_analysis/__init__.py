"""What is estimated from a result and its series: contrasts, comparisons and spillovers."""
