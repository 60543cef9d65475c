"""From a `Grid` to `Values`: the header is found, and the columns are mapped and typed."""

from metamend._reading.table.contents import (
    CENTRES,
    OF_CLUSTERS,
    compares,
    confirm,
    is_enough,
    numbers_in,
    read_r_as_correlation,
    rows_with_data,
    without_strays,
)
from metamend._reading.table.edits import (
    IN,
    NEW_COLUMN,
    OUT,
    TURN,
    UNTURN,
    Change,
    Edit,
    RowStates,
    added_headers,
    changes,
    edited,
    row_states,
)
from metamend._reading.table.layout import Layout, find_header, find_layout
from metamend._reading.table.mapping import (
    ColumnMap,
    ColumnsUnclear,
    TableError,
    declared_measure,
    mean_as_estimate,
    with_columns,
)
from metamend._reading.table.raw import RawTable, View
from metamend._reading.table.strict import guess_columns, map_columns
from metamend._reading.table.values import (
    Fault,
    Values,
    fill_level,
    read_values,
    text_places,
    typed_values,
)
