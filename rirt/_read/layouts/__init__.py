"""The second stage: tables to votes. Start at `long.py` or `wide.py`."""
