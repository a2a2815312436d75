"""One module for each publisher. Its `SOURCE` can say "this is mine", and read it."""

from importlib import import_module

from rirt._read.sources.source import Source

# They are asked in this order. One that reads many files must come before those that open one.
_MODULES = (
    "documents",
    "open_states",
    "like_tables",
    "saved",
    "pscl",
    "voteview",
    "legiscan",
    "plain",  # any other table
)
SOURCES: list[Source] = [import_module(f"{__name__}.{name}").SOURCE for name in _MODULES]
