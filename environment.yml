# For conda: conda env create -f environment.yml. A test keeps this in step with pyproject.toml.
name: metamend
dependencies:
  - python>=3.11
  - pip
  - pip:
      - altair>=6
      - anywidget>=0.9
      - clarabel>=0.11
      - cvxpy>=1.7
      - defusedxml>=0.7
      - highspy>=1.11
      - ipykernel>=6.29
      - ipywidgets>=8.1
      - jupyterlab>=4.4
      - latex2mathml>=3.77
      - mistune>=3
      - nbclient>=0.10
      - nbformat>=5.10
      - numpy>=2
      - openpyxl>=3.1
      - pandas>=3
      - platformdirs>=4
      - psutil>=6
      - scipy>=1.15
      - vl-convert-python>=1.8
      - voila>=0.5.8
      - --editable .
