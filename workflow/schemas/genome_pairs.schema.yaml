$schema: "https://json-schema.org/draft/2020-12/schema"
description: One row of the sheet of genome pairs. Paths may be relative to the sheet.
type: object
required: [pair, target, query]
properties:
  pair:
    description: The name of the pair, and of its folder.
    type: string
  target:
    description: The genome that is indexed. Lower case marks repeats.
    type: string
    format: file
  query:
    description: The genome that is searched against it.
    type: string
    format: file
  scores:
    description: A LASTZ score file, to use instead of inferring scores.
    type: string
    format: file
