"""The shapes of a Unity project: primitives, stored meshes, models and terrain in, polygons in Unity's axes out."""
