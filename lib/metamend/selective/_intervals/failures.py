"""The two ways in which an analysis can end without an interval."""

from metamend._core import InputError


class ClassRejected(InputError):
    """No prior in the class fits the sample at this level. This is a finding about the data."""


class SolverFailure(RuntimeError):
    """A solver did not reach an answer that can be trusted, so none is given."""
