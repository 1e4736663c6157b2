"""What a layout is and does: probes in, the light that Unity shows and its assessment out."""
