"""Charts that several pages share: a result goes in, and an Altair chart or SVG comes out."""

from metamend_widgets._charts import theme
from metamend_widgets._charts.baujat import baujat_plot
from metamend_widgets._charts.bubble import bubble_plot
from metamend_widgets._charts.forest import (
    ORDERS,
    counts_forest,
    forest_plot,
    is_random,
    pooled_rows,
    ranking,
    study_rows,
)
from metamend_widgets._charts.forest_layout import (
    MARKS,
    Row,
    automatic_limits,
    decimals_for,
    draw_forest,
    key_to_marks,
)
from metamend_widgets._charts.funnel import funnel_plot
from metamend_widgets._charts.journal import Column, Forest, Line
from metamend_widgets._charts.lines import line_chart
from metamend_widgets._charts.ruler import Ruler, printed
from metamend_widgets._charts.selection import selection_chart, selection_svg
from metamend_widgets._charts.svg import Canvas, svg_size, to_pdf, to_png
from metamend_widgets._charts.theme import AnyChart, to_spec
from metamend_widgets._charts.vega import spec_to_png, spec_to_svg
