# conda env create -f environment.yml, from the root of the checkout.
name: eogkit
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - anywidget>=0.9.13
  - dask>=2025.1
  - distributed>=2025.1
  - h5netcdf>=1.6
  - h5py>=3.11
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.4
  - markupsafe>=2.1
  - nbclient>=0.10
  - nbconvert>=7.16.5
  - numba>=0.60
  - numpy>=2.0.2
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10
  - plotly>=5.24.1
  - psutil>=5.9
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - traitlets>=5.14
  - typer>=0.17.5
  - xarray>=2025.1
  - pip
  - pip:
      - jupyter-client>=8.6
      - lazy-loader>=0.4
      - mne>=1.8
      - pymatreader>=1.0
      - pyxdf>=1.17.2
      - --editable .
