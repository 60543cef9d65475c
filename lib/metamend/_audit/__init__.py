"""Finds the rows of a table that may have been copied wrongly from their papers."""

from metamend._audit.auditing import assumed_measure, audit, audit_of, repaired, rows_to_leave_out
from metamend._audit.locating import Locator
from metamend._audit.suspects import Audit, Suspect, as_table
