"""Reading ahead on a second thread."""

import itertools
import threading

import pytest

from dawsync.support.ahead import ahead


def test_an_error_comes_after_the_items_before_it():
    items = ahead((1 / number for number in (1, 2, 0)), 4)
    assert [next(items), next(items)] == [1, 0.5]
    with pytest.raises(ZeroDivisionError):
        next(items)


def test_a_reader_who_stops_leaves_no_thread_and_little_read():
    numbers, before = itertools.count(), set(threading.enumerate())
    items = ahead(numbers, 3)
    assert next(items) == 0
    items.close()
    assert set(threading.enumerate()) <= before and next(numbers) <= 4
