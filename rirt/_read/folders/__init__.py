"""Many files, each with a roll call or a few, to one set of votes."""
