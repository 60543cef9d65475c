"""The review workbench, and the reports that it writes."""

from metamend_widgets.review._dashboard import dashboard
from metamend_widgets.review._report import TITLE, all_contents, html_page, report_html
from metamend_widgets.review._sections import columns_used
from metamend_widgets.review._teaching import plant_a_slip, rows_or_studies
from metamend_widgets.review._word import report_docx, word_file

__all__ = ["dashboard", "plant_a_slip", "report_docx", "report_html", "rows_or_studies"]
