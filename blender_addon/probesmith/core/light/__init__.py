"""What the light is: sensor readings in, a filtered field of harmonics and the error between two lights out."""
