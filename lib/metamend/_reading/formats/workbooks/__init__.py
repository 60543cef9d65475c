"""The sheets of a workbook. Each format fills in a `Worksheet`, and one rule makes its `Grid`."""

from metamend._reading.formats.workbooks.opening import old_excel_tabs, zipped_tabs
from metamend._reading.formats.workbooks.worksheet import Tab
