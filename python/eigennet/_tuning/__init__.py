"""Settings chosen by the loss on held-out blocks of rows."""
