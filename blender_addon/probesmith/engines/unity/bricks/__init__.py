"""Adaptive Probe Volumes: from volumes and meshes to bricks and their light, and from light to volumes."""
