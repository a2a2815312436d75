"""The first stage: bytes to tables. Later stages see it through `opening.Input`."""
