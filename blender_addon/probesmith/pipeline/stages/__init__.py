"""The stages of a run. Each takes what it uses, and returns a value."""
