"""The steps of an event-related study, one in each module."""
