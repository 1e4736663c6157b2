"""The LPNN: candidates and their light in, a score for each out."""
