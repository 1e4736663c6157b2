"""Reflection probes after "Assisted Environment Map Probe Placement", with its faults mended."""
