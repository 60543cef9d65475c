"""How long a kernel outlives its page, on a clock that the test moves."""

import pytest

from metamend_widgets._serving.visits import Visits


@pytest.fixture
def now():
    return [0.0]


@pytest.fixture
def visits(now):
    opened = Visits(2, lambda: now[0])
    assert opened.reserve()
    opened.begin("reader")
    return opened


def test_a_blip_after_a_long_read_has_ten_minutes_to_mend(visits, now):
    visits.connect("reader")
    now[0] = 3600
    assert not visits.is_over("reader")
    visits.disconnect("reader", closed=False)
    now[0] += 599
    assert not visits.is_over("reader")
    now[0] += 2
    assert visits.is_over("reader")


def test_a_closed_page_ends_soon_unless_another_socket_replaced_its_own(visits, now):
    visits.connect("reader")
    visits.connect("reader")
    visits.disconnect("reader", closed=True)
    now[0] += 10
    assert not visits.is_over("reader")
    visits.disconnect("reader", closed=True)
    now[0] += 10
    assert visits.is_over("reader")


def test_a_page_may_load_for_as_long_as_it_keeps_asking(visits, now):
    for _ in range(60):
        now[0] += 60
        assert not visits.is_over("reader")
        visits.heard_from("reader")
    now[0] += 121
    assert visits.is_over("reader")


def test_pages_that_are_still_starting_count_towards_the_limit(visits):
    assert [visits.reserve(), visits.reserve()] == [True, False]
    visits.begin(None)
    assert [visits.reserve(), visits.reserve()] == [True, False]
    assert [visits.end("reader"), visits.end("reader"), visits.reserve()] == [True, False, True]


def test_a_visitor_waits_until_their_page_has_drawn_or_has_long_been_silent(visits, now):
    now[0] += 19
    visits.sent_html("reader")
    now[0] += 19
    assert visits.anyone_is_waiting()
    now[0] += 2
    assert not visits.anyone_is_waiting()
    visits.sent_html("reader")
    visits.has_drawn("reader")
    assert not visits.anyone_is_waiting()
    visits.reserve()
    assert visits.anyone_is_waiting()
