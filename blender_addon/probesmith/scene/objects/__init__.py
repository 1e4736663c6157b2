"""What Probesmith keeps in a .blend file: bounds, probes and the stored result."""
