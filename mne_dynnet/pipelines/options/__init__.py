"""Every option of the pipelines and commands, each declared once.

These modules import nothing heavy at the top, so that ``--help`` is instant.
"""
