"""Finding a gene in two homologous sequences.

`find_genes` returns a `GenePair` under a `LogOddsModel` or a `PedersenModel`. The former fills a
`GeneTable` inside the `Corridor` that a `Guide` alignment allows.
"""
