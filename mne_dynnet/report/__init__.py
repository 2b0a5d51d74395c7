"""What the sections of every report are built from: the page, tables and figures."""
