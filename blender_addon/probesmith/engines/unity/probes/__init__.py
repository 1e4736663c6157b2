"""A scene's probes and their bake in, and prefabs of our own probes out."""
