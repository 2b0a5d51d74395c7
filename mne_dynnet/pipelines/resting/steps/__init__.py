"""The steps of a resting-state study, one in each module."""
