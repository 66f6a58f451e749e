"""Reading tables of bands, in stages with a folder each.

    grids      bytes to text, and text, sheets or frames to a `Grid` of cells
    formats    text or a grid to a `Matrix` in the file's own order; a file for each format
    shapes     what the formats share: wide tables, lists of bands and rows of states
    sizes      labels to sizes and plates
    assembly   matrices to one `Table`

`files` and `arrays` run the stages. Imports go one way: assembly, formats, shapes, sizes, grids.
`shapes` lies above `sizes` because the side of a table that holds sizes tells which way it runs.
"""
