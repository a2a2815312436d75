"""The first step: bytes to tables. Start at `formats.py`."""
