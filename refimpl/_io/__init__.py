"""Reading users' files, and writing ours. The reader keeps three rules.

1. Every line that is not blank is a heading, is data, or is named in the report as passed over.
2. A cell is a number only if the whole of it is one. Markup is understood or refused.
3. A reading is taken only if the file's structure allows no other that gives other numbers.
   Otherwise the message gives the readings, and the flag for each.

`source` gives the bytes, `formats` the rows of cells, `layout` the header and the extent, and
`reader` the one reading. `table` and `numbers` then turn a cell into a number. Last, `guard` judges
the finished reading.
"""
