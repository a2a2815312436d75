"""Votes, fits and archives as Datasets: their schema, validation and selection."""
