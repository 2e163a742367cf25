"""One module for each law. A law takes k² as an exact rational, and returns a ball."""
