"""The takes that the editor was opened on. It serves no others."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dawsync.api.analysis import load
from dawsync.editor.state import summary_of
from dawsync.editor.take import Take
from dawsync.errors import DawsyncError, collected_warnings
from dawsync.library.executors import cores, open_executor
from dawsync.library.scan import analysis_from_json, analysis_json, scan

_MOST_OPEN = 3  # each holds its decoded audio in the temporary folder
MOST_STEMS = 64


class Shelf:
    """Takes by number. With several, their summaries are worked out in the background."""

    def __init__(self, takes: Sequence[Take]) -> None:
        self.takes = list(takes)
        self._has_folders = len({take.paths[0].parent for take in takes}) > 1
        self._recent: list[Take] = []
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._scanner = threading.Thread(target=self._scan, daemon=True)
        if len(takes) > 1:
            self._scanner.start()

    def take(self, number: int) -> Take:
        """Raises `IndexError` for one that is not here. Takes that have long been left are closed."""
        take = self.takes[number]
        with self._lock:
            self._recent = [*(other for other in self._recent if other is not take), take]
            if len(self._recent) > _MOST_OPEN:
                self._recent.pop(0).close()
        return take

    def rows(self) -> list[dict[str, Any]]:
        """For the table. A row has no summary until its take has been analysed."""
        return [
            {"number": number, "name": take.name, "folder": self._folder_of(take)}
            | {"summary": take.summary, "problem": take.problem}
            for number, take in enumerate(self.takes)
        ]

    def join_stems(self, numbers: Sequence[int]) -> int:
        """The number of the take that has these recordings as its stems."""
        paths = list(dict.fromkeys(path for number in sorted(numbers) for path in self.takes[number].paths))
        if not 2 <= len(paths) <= MOST_STEMS:
            raise DawsyncError(f"choose from 2 to {MOST_STEMS} files that start together")
        with self._lock:
            if not any(take.paths == paths for take in self.takes):
                self.takes.append(Take(paths))
            return next(number for number, take in enumerate(self.takes) if take.paths == paths)

    def close(self) -> None:
        """Stop analysing. What is done stays in the cache."""
        self._closing.set()
        for take in self._recent:
            take.abandon()
        if self._scanner.is_alive():
            self._scanner.join()

    def _folder_of(self, take: Take) -> str:
        """Its name, if the takes are in several."""
        return take.paths[0].parent.name if self._has_folders else ""

    def _scan(self) -> None:
        for take in self.takes:
            if take.saved:
                take.summary = summary_of(load(take.saved))
        waiting = [take for take in self.takes if not take.saved]
        files: list[Path] = [take.paths[0] for take in waiting]
        try:
            # A file's warnings are shown when it is opened.
            with collected_warnings(), open_executor(min(cores(), len(files)), None) as (executor, workers):
                for index, result in scan(files, analysis_json, executor, workers, options={}):
                    if self._closing.is_set():
                        return
                    if isinstance(result, DawsyncError):
                        waiting[index].problem = str(result).removeprefix(f"{files[index]}: ")
                    elif waiting[index].summary is None:
                        waiting[index].summary = summary_of(analysis_from_json(result, files[index]))
        except DawsyncError as error:
            for take in waiting:
                take.problem = take.problem or (None if take.summary else str(error))
