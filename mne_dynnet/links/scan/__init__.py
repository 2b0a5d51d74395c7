"""A scan for links over time and frequency, which needs no states and no band."""
