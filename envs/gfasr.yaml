# What the jobs need. The package itself comes with the workflow.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - anndata >=0.12
  - h5py >=3.11
  - python-igraph >=0.11.8
  - jinja2 >=3.1.4
  - jsonschema >=4.21
  - matplotlib-base >=3.9
  - numba >=0.61
  - numpy >=2.0
  - openpyxl >=3.1.2
  - pandas >=2.2.2
  - pip >=23
  - pooch >=1.8
  - pyarrow >=15
  - pyyaml >=6.0.1
  - rdata >=1.0
  - requests >=2.31
  - scanpy >=1.11.3
  - scikit-learn >=1.7
  - scipy >=1.15
  - threadpoolctl >=3.5
  - tqdm >=4.66
  - xlrd >=2.0.1
  - zarr >=2.18.7
