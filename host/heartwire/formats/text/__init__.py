"""Text and CSV, as people save them.

`read.read_text` runs the steps in order: `unwrap`, `labelled` and `rows` rewrite unusual shapes into a plain
table, `layout` and `heading` find its cells and names, `table` converts it, `roles` picks the signal, and
`timing` finds the rate and the holes.
"""
