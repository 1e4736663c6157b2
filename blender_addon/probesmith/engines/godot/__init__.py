"""All that Godot 4 means: its scenes of probes, the probes that it adds by itself, and its own generator."""
