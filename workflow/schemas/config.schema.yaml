$schema: "https://json-schema.org/draft/2020-12/schema"
description: The settings of a run.
type: object
additionalProperties: false
properties:
  samples:
    description: >-
      The sample sheet, or a list of samples with the sheet's columns as keys. By default
      config/samples.tsv, and without that the embedded example.
    type: ["null", string, array]
    format: file
    minItems: 1
    items: {type: object}
    default: null
  genome_pairs:
    description: A sheet of genomes to align to each other. With it, samples are optional.
    type: ["null", string]
    format: file
    default: null
  outdir:
    description: The folder for the results.
    type: string
    pattern: "^[^{}]+$"
    default: results
  sensitivity:
    description: Higher values use weaker seeds and lower thresholds, which is slower and finds more.
    type: number
    minimum: 0
    maximum: 1
    default: 0.5
  fdr:
    description: The false discovery rate. A transcript with a higher q-value is left unplaced.
    type: number
    minimum: 0
    maximum: 1
    default: 0.01
  min_intron:
    description: The shortest intron, in bases. A shorter gap is a deletion.
    type: integer
    minimum: 4
    maximum: 1000
    default: 30
  max_intron:
    description: The longest intron, in bases.
    type: integer
    minimum: 4
    maximum: 2000000
    default: 200000
  adapters:
    description: The adapters, primers and leaders to cut off. auto learns them from the reads.
    type: string
    examples: [auto, none, sequences with commas between them]
    default: auto
  orientation:
    description: How the reads run to their RNAs. auto learns it from the spliced reads.
    type: string
    enum: [auto, sense, antisense, mixed]
    default: auto
  use_graph:
    description: Whether to align splice graphs. If false, each transcript is aligned alone.
    type: boolean
    default: true
  use_locus_graph:
    description: Whether the reads of a locus correct each other's junctions.
    type: boolean
    default: true
  use_codons:
    description: Whether transcripts of a related species may be aligned in codons.
    type: boolean
    default: true
  secondary:
    description: The most further places to put in the BAM, for a read that fits several.
    type: integer
    minimum: 0
    maximum: 100
    default: 0
  min_confidence:
    description: Isoforms with a lower confidence are left out. Lower finds more, and more false ones.
    type: number
    minimum: 0
    maximum: 1
    default: 0.5
  paralogs:
    description: Whether a transcript's close further copies get gene models too.
    type: boolean
    default: false
  genetic_code:
    description: The number of NCBI's translation table, for the coding sequences.
    type: integer
    enum: [1, 2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 14, 15, 16, 21, 22, 23, 24, 25, 26, 29, 30, 32, 33]
    default: 1
  learn_scores:
    description: Whether to learn scores from the data. If false, the defaults are used.
    type: boolean
    default: true
  hill_climb:
    description: Whether to improve the learned scores further by hill climbing, which is slow.
    type: boolean
    default: false
  scores:
    description: A scores.txt or a LASTZ score file, to use instead of learning.
    type: ["null", string]
    format: file
    default: null
  known_junctions:
    description: Introns to favour, as BED, or an annotation in BED12, GFF3 or GTF.
    type: ["null", string]
    format: file
    default: null
  check_motifs:
    description: Refuse known junctions or a truth whose introns mostly lack a splice motif.
    type: boolean
    default: true
  shards:
    description: The jobs that a sample is split into. auto gives one for each 100 Mb of transcripts.
    type: [integer, string]
    minimum: 1
    maximum: 10000
    pattern: "^auto$"
    default: auto
  threads:
    description: The most threads for one job.
    type: integer
    minimum: 1
    maximum: 1024
    default: 32
  paper_scale:
    description: The size of the experiments of the paper target.
    type: string
    enum: [quick, full]
    default: quick
  paper_seed:
    description: The seed of their simulations.
    type: integer
    minimum: 0
    maximum: 1000000000
    default: 0
  paper_target:
    description: With paper_query, two genomic regions to use in place of a simulated pair.
    type: ["null", string]
    format: file
    default: null
  paper_query:
    description: See paper_target.
    type: ["null", string]
    format: file
    default: null
  paper_genes_a:
    description: With paper_genes_b and paper_genes_truth, genes to use in place of simulated ones.
    type: ["null", string]
    format: file
    default: null
  paper_genes_b:
    description: Their homologs, in the same order.
    type: ["null", string]
    format: file
    default: null
  paper_genes_truth:
    description: The coding exons of both, as GFF3, GTF or BED12.
    type: ["null", string]
    format: file
    default: null
