"""The first stage: bytes to tables. Start at `contents.py`."""
