"""The stages of a run, joined up: what `api` is made of."""
