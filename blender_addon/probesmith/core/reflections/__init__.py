"""Reflection probes after Chajdas, Weis and Westermann, "Assisted Environment Map Probe Placement"."""
