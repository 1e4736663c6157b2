"""Every figure in the docs comes from here. Speeds are compared as ratios within one run."""
