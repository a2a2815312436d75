"""Voteview's votes, with the members, rollcalls and parties files that lie beside them."""

from rirt._read.sources.source import Source
from rirt._read.sources.voteview.forms import is_long, is_wide, read_long_form, read_wide_form

SOURCE = Source(
    "Voteview's votes",
    lambda given: is_long(given) or is_wide(given),
    lambda given: read_long_form(given) if is_long(given) else read_wide_form(given),
    unused=("labels", "transpose"),
    side_files={
        "members": {"icpsr", "bioname", "nominatedim1"},
        "rollcalls": {"rollnumber", "yeacount", "naycount"},
        "parties": {"partycode", "nmembers"},
    },
)
