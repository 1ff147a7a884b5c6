"""One frozen result, and its tables, predictions and summary."""
