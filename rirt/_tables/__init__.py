"""What is computed from one fit: tables, statistics, pivots and its summary."""

from rirt._tables.comparison import compare

__all__ = ["compare"]
