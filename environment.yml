# For conda users: conda env create, conda activate gnsslab, gnsslab start
name: gnsslab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - mistune>=3
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - nbval>=0.11
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=10
  - platformdirs>=4
  - pooch>=1.8
  - psutil>=5.9
  - pyerfa>=2.0.1
  - pygments>=2.17
  - pyserial>=3.5
  - requests>=2.31
  - scipy>=1.13
  - tqdm>=4.66
  - typer>=0.16
  - xarray>=2024.7
  - pip:
      - georinex>=1.16.2
      - hatanaka>=2.8
      - latex2mathml>=3.77
      - ncompress>=1.0
      - pymap3d>=3.1
      - pynmeagps>=1.0.50
      - pyubx2>=1.2.50
      - tzdata>=2024.1
      - -e .
