"""The only code that reads or changes Blender data."""
