"""The compiled module `_core`, and typed wrappers of its problems, fits and stacks of networks."""
