"""From a `Grid` to `Values`: the header is found, and the columns are mapped and typed."""

from metamend._reading.table.layout import find_layout
from metamend._reading.table.mapping import (
    ColumnMap,
    ColumnsUnclear,
    TableError,
    declared_measure,
    map_columns,
    mean_as_estimate,
)
from metamend._reading.table.values import Values, fill_level, read_values
