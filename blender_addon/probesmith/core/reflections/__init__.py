"""Reflection probes after Chajdas et al., "Assisted Environment Map Probe Placement", with its faults mended."""
