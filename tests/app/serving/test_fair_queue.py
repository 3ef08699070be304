"""Long work takes turns."""

import threading
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

import cyclecore as cc
from cycleapp.page import task
from cycleapp.serving.allowance import Allowance
from cycleapp.serving.fair_queue import FairQueue
from cycleapp.ui.host import Host


def running(tickets):
    return [ticket for ticket in tickets if ticket.admitted.is_set()]


def test_a_visitor_who_asks_for_many_delays_the_others_by_one():
    queue = FairQueue(1, each=1)
    tickets = [queue.join(visitor) for visitor in "aaaabc"]
    assert [queue.position(ticket) for ticket in tickets] == [0, 3, 4, 5, 1, 2]
    order = ""
    while tickets:
        (ticket,) = running(tickets)
        order += ticket.visitor
        tickets.remove(ticket)
        queue.leave(ticket)
    assert order == "abcaaa"


@given(st.integers(1, 3), st.lists(st.sampled_from("abcd") | st.integers(0, 9), max_size=40))
def test_the_cap_holds_no_place_is_wasted_and_positions_are_a_line(places, events):
    queue, tickets = FairQueue(places, each=1), []
    for event in events:
        if isinstance(event, str):
            tickets.append(queue.join(event))
        elif tickets:
            queue.leave(tickets.pop(event % len(tickets)))
        served = [ticket.visitor for ticket in running(tickets)]
        assert len(served) == len(set(served)) == min(places, len({x.visitor for x in tickets}))
        waiting = range(1, len(tickets) - len(served) + 1)
        assert sorted(map(queue.position, tickets)) == [0] * len(served) + list(waiting)


def test_a_turn_ends_only_for_another_visitor():
    queue = FairQueue(1, each=1, turn_seconds=-1)
    first, _ = queue.join("a"), queue.join("a")
    assert not queue.overdue(first)
    queue.join("b")
    assert queue.overdue(first)


class Status:
    def __init__(self, shown):
        self.__dict__["shown"] = shown

    def __setattr__(self, name, html):
        self.shown(html)


def make_task(queue, visitor, shown):
    made = task.Task(Host(), Status(shown), [], SimpleNamespace())
    made.allowance = Allowance(visitor, queue)
    return made


def test_a_waiting_task_says_where_it_stands_and_starts_in_its_turn():
    queue, results = FairQueue(1, each=1), []
    ahead = [queue.join("a"), queue.join("b")]

    def shown(html):
        if ahead and f"number {len(ahead)} in the queue" in html:
            assert not results
            queue.leave(ahead.pop(0))

    make_task(queue, "c", shown).start(lambda: cc.Run(lambda _: 7), lambda _, x: results.append(x))
    assert (results, ahead) == ([7], [])


def test_stopping_while_waiting_gives_up_the_place():
    queue, said = FairQueue(1, each=1), []
    ahead = queue.join("a")

    def shown(html):
        said.append(html)
        if "in the queue" in html:
            waiting.stop()

    waiting = make_task(queue, "b", shown)
    waiting.start(lambda: cc.Run(lambda _: 7), lambda *_: None)
    queue.leave(ahead)
    assert "Stopped." in said[-1]
    assert waiting.run is None
    assert queue.join("c").admitted.is_set()


def test_work_that_outlasts_its_turn_keeps_its_result_and_says_why_it_ended():
    queue, said, others = FairQueue(1, each=1, turn_seconds=0), [], []

    def endless(progress):
        others.append(queue.join("b"))
        while not progress.stopping:
            threading.Event().wait(0.01)
        return "draws so far"

    long = make_task(queue, "a", said.append)
    long.start(lambda: cc.Run(endless), lambda _, result: long.conclude(result))
    assert "draws so far" in said[-1]
    assert "its turn was over" in said[-1]
    assert others[0].admitted.is_set()
