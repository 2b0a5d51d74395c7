"""Single pairs of nodes or regions: planned tests, and values by subject and trial."""
