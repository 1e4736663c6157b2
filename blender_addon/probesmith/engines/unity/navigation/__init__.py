"""What a Unity scene says about its characters: a scene in, its NavMesh, starts, colliders and anchors out."""
