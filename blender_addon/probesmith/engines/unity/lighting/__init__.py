"""Lamps, skies, materials and lighting settings in, what they are to Unity's baker out."""
