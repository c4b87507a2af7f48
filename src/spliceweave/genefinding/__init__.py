"""Finding a gene in two homologous sequences."""
