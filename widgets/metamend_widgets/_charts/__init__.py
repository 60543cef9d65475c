"""Charts that several pages share: a result goes in and an Altair chart comes out."""

from metamend_widgets._charts import theme
from metamend_widgets._charts.forest import (
    ORDERS,
    counts_forest,
    forest_plot,
    pooled_rows,
    study_rows,
)
from metamend_widgets._charts.forest_layout import Row, draw_forest
from metamend_widgets._charts.funnel import funnel_plot
from metamend_widgets._charts.lines import line_chart
from metamend_widgets._charts.theme import AnyChart, to_spec
