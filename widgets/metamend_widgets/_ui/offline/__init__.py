"""A dashboard as one HTML file that needs no Python: every result is computed beforehand."""

from metamend_widgets._ui.offline.axes import Live, automatic, on_show, stops_of
from metamend_widgets._ui.offline.document import PLAYER_STYLES, page_html, panel_html, player_html
from metamend_widgets._ui.offline.results import Results
