"""No text may end a process. vl-convert aborts, so each case runs in a process of its own."""

import subprocess
import sys

from hypothesis import given
from hypothesis import strategies as st

from metamend_widgets._ui.upload import Upload

SCRIPT = r"""
import dataclasses
from xml.etree import ElementTree
import altair, pandas, vl_convert
import metamend, metamend_widgets
from metamend_widgets._ui import Download
from metamend_widgets.review import report_docx, report_html
from metamend_widgets.review._sections import result_blocks

odd = ["\uffff", "\ufffe", "\x00", "\x01", "\x0b", "\x1f", "\ud800", "x" * 100_000]
names = [f"A{letters}{number}" for number, letters in enumerate(odd)]
table = pandas.DataFrame({"study": names, "subgroup": names[:2] * 4, "estimate": range(8), "se": 1})
for studies in (metamend.Studies(table), metamend.read_studies(table)):
    review = metamend.review(studies)
    page = report_html(review, title="".join(odd[:-1])).encode()
    ElementTree.fromstring(page[page.index(b"<svg") : page.index(b"</svg>") + 6])
    vl_convert.vegalite_to_png(metamend_widgets.forest_plot(review.effects).to_dict())
    vl_convert.vegalite_to_png(metamend_widgets.funnel_plot(review.effects, 0).to_dict())
labels = {"favours": [odd[0] + odd[-1], odd[6]], "arm_names": [odd[2], odd[-1]]}
table[names[0]] = names[:2] * 4
review = metamend.review(metamend.Studies(table), moderators=[names[0]])
assert report_docx(dataclasses.replace(review, display=labels), "".join(odd))
for block in result_blocks(review, labels):
    if isinstance(block, Download):
        assert block.make()
own = altair.Chart(table[:6], title="\uffff").mark_point().encode(y="study:N")
(figure,) = metamend_widgets.show(own).blocks
vl_convert.vegalite_to_png(figure.spec)
"""


def test_characters_that_xml_forbids_reach_no_chart_or_report():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr[-2000:].decode()


@given(st.binary(max_size=30), st.lists(st.sampled_from(["lost", "twice", "once"])))
def test_an_upload_arrives_once_and_whole_whatever_happens_to_its_pieces(content, fates):
    files, answers = [], [0]
    channel = Upload("", 100, lambda *file: files.append(file)).channel
    channel.send = lambda reply: answers.append(reply["received"])
    for fate in [*fates, *["once"] * 9]:
        offset = answers[-1]
        piece = {
            "name": "a\ud800",
            "size": len(content),
            "offset": offset,
            "upload": 1,
            "serial": 0,
        }
        for _ in range({"lost": 0, "once": 1, "twice": 2}[fate]):
            channel.answers["piece"](piece, content[offset : offset + 4])
    assert files == [("a\ufffd", content)]
