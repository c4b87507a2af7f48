# The dependencies of pyproject.toml, for conda. A test keeps the two in step.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - biopython>=1.85
  - click>=8.2
  - filelock>=3.30
  - jinja2>=3.1
  - jsonschema>=4.18
  - llvmlite>=0.50
  - matplotlib-base>=3.9
  - numba>=0.68,<0.69
  - numpy>=2.0
  - pandas>=2.2
  - platformdirs>=4
  - psutil>=5.9
  - pysam>=0.22
  - python-isal>=1.6.1
  - pyyaml>=6
  - rich>=13
  - scipy>=1.13
  - snakemake>=9.27,<10
  - xopen>=2.1
