"""The servers behind the command line: Voila for dashboards, JupyterLab for notebooks."""

from metamend_widgets._serving.dashboards import serve
from metamend_widgets._serving.environment import (
    PATIENT_CLIENT,
    notebook_folder,
    use_own_environment,
)
from metamend_widgets._serving.lab import open_lab
