"""What every dashboard is made of: controls and data in, a list of blocks out."""

from metamend_widgets._source_code import call, literal, script
from metamend_widgets._ui import controls, study_controls
from metamend_widgets._ui.assets import asset, vega_bundle
from metamend_widgets._ui.blocks import (
    Block,
    Download,
    Figure,
    Heading,
    Notes,
    Outcome,
    Table,
    Text,
    Tone,
    Verdict,
    beside,
    csv_bytes,
)
from metamend_widgets._ui.data_input import DataInput, Example, OwnData
from metamend_widgets._ui.errors import explain
from metamend_widgets._ui.latest import Latest
from metamend_widgets._ui.offline import PLAYER_STYLES, Live, player_html, stops_of
from metamend_widgets._ui.panel import Offline, Panel, draw, show
from metamend_widgets._ui.scripted import Channel, Scripted
from metamend_widgets._ui.upload import Handover, Inlet, Receiver, Upload
from metamend_widgets._ui.view import BlockView
from metamend_widgets._ui.worker import Worker
