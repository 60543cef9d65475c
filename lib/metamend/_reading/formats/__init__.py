"""From bytes to a `Grid` of cells, or to the text of a Cochrane review's analyses."""

from metamend._reading.formats.analysis import NUMBERS, Analysis, Record
from metamend._reading.formats.choosing import find_sheet
from metamend._reading.formats.delimited import text_grid
from metamend._reading.formats.exports import export_kind
from metamend._reading.formats.grid import HEAD_ROWS, Grid, as_cell
from metamend._reading.formats.limits import MAX_FILE_BYTES
from metamend._reading.formats.source import Content, Opener, Source, load, unzipped
