"""The local, two-step and joint fits, their settings, pooling and the bootstrap."""
