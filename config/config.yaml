# These are the defaults. README.md, beside this file, describes every setting.
samples: samples.tsv
outdir: results

sensitivity: 0.5
fdr: 0.01
min_intron: 30
max_intron: 200000
