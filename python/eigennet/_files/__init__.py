"""From files as people have them to a table of series."""

from .table import read_table
from .voteview import read_voteview

__all__ = ["read_table", "read_voteview"]
