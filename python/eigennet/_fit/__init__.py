"""The fits. pipeline.py has their steps, and assembly.py turns their outcome into a result."""
