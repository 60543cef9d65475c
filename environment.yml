# For conda: conda env create -f environment.yml. A test keeps this in step with pyproject.toml.
name: metamend
dependencies:
  # The solvers have no wheels for later versions, and conda would take the newest.
  - python>=3.11,<3.15
  - pip
  - pip:
      - altair>=6
      - anywidget>=0.9
      - clarabel>=0.11
      - cvxpy>=1.7
      - defusedxml>=0.7.1
      - highspy>=1.11
      - ipykernel>=7.3
      - ipython>=8.20
      - ipywidgets>=8.1
      - jupyter-client>=8.10
      - jupyter-core>=5.7
      - jupyter-server>=2.20
      - jupyterlab>=4.4
      - latex2mathml>=3.77
      - mistune>=3
      - nbclient>=0.10
      - nbformat>=5.10
      - numpy>=2
      - pandas>=2.2.2
      - platformdirs>=4
      - psutil>=6
      - python-calamine>=0.4
      - python-docx>=1.1
      - scipy>=1.16
      - tornado>=6.4
      - traitlets>=5.14
      - vl-convert-python>=1.8
      - voila>=0.5.13
      - --editable .
