"""From bytes to rows of cells: one small adapter for each format, on that format's own parser.

`detect` tells a format by its first bytes. Nothing in a file is ever unpickled or run.
"""
