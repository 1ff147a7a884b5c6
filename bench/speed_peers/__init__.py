"""The peers on the local problem. Each module runs in a process of its own."""
