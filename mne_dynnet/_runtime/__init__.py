"""Support at run time: threads, log messages, memory and digests of the code."""
