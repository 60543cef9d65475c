"""From a `Grid` to `Values`: the header is found, and the columns are mapped and typed."""

from metamend._reading.table.contents import CENTRES, compares, is_enough, without_strays
from metamend._reading.table.layout import find_header, find_layout
from metamend._reading.table.mapping import (
    ColumnMap,
    ColumnsUnclear,
    TableError,
    declared_measure,
    mean_as_estimate,
    with_columns,
)
from metamend._reading.table.markers import NO_ARMS
from metamend._reading.table.raw import OUT, Edit, RawTable, View, edited
from metamend._reading.table.sets import column_sets, headers_of
from metamend._reading.table.strict import map_columns
from metamend._reading.table.values import (
    Fault,
    Values,
    fill_level,
    read_values,
    text_places,
    typed_values,
)
