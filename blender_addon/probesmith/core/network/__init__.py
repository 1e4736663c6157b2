"""The networks: candidates and their light in, a score for each out; noisy light in, its filter out."""
