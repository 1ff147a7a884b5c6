"""The local, two-step and joint fits, their settings and the bootstrap."""
