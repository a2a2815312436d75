"""Voteview's files."""
