"""The review workbench, and the report that it writes."""

from metamend_widgets.review._dashboard import dashboard
from metamend_widgets.review._report import report_html

__all__ = ["dashboard", "report_html"]
