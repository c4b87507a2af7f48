$schema: "https://json-schema.org/draft/2020-12/schema"
description: One row of the sample sheet. Paths may be relative to the sheet.
type: object
required: [sample, transcripts, genome]
properties:
  sample:
    description: The name of the sample, and of its folder.
    type: string
  transcripts:
    description: ESTs, contigs or reads, as a file, a folder, a pattern with *, or a list of these.
    type: [string, array]
    items: {type: string}
    format: file
  genome:
    description: The genome. One that several samples share is indexed once.
    type: string
    format: file
  clusters:
    description: A table of transcripts and their clusters, to use instead of clustering.
    type: string
    format: file
  truth:
    description: The true exons, as BED12, GFF3 or GTF, to measure accuracy against.
    type: string
    format: file
  scores:
    description: Overrides the config's scores for this sample.
    type: string
    format: file
  known_junctions:
    description: Overrides the config's known_junctions for this sample.
    type: string
    format: file
