"""Text and CSV, as people save them.

`read.read_pieces` runs the steps in order, on a `pieces.Text`: `unwrap`, `separators`, `long_format`,
`labelled` and `rows` rewrite unusual shapes into a plain table, `layout` and `heading` find its cells and
names, `table` converts it, `roles` picks the signal, and `timing` hands its times to `heartwire.timebase`.
"""
