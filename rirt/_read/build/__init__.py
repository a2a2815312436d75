"""The third step: tables and ballots to votes. Start at `long.py`, `wide.py` or `gathering.py`."""
