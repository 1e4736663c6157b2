"""A result for people: a `Result` in, text, a page or overlay geometry out. Never bpy."""
