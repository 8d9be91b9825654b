"""Works out the next items of an iterator on a second core, while the caller is busy with this one."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def ahead(items: Iterator[Item], count: int) -> Iterator[Item]:
    """The same items, none of which may be None, with up to `count` of them made in advance.

    An error is raised in its turn. This gains only where the work lets go of the interpreter, as decoders do.

    >>> list(ahead(iter("abc"), 2))
    ['a', 'b', 'c']
    """

    def following() -> Item | None:
        return next(items, None)

    thread = ThreadPoolExecutor(1, "dawsync-ahead")
    try:
        coming = deque(thread.submit(following) for _ in range(count))
        while (item := coming.popleft().result()) is not None:
            coming.append(thread.submit(following))
            yield item
    finally:
        thread.shutdown(cancel_futures=True)
