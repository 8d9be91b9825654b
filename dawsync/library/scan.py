"""Runs one job over many files, through the cache and with the user's corrections."""

import contextlib
import hashlib
import json
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import dawsync
from dawsync.api.analysis import Analysis
from dawsync.audio.source import Audio, open_audio
from dawsync.errors import DawsyncError, OptionError, collected_warnings, warn
from dawsync.library import corrections
from dawsync.library.cache import Cache
from dawsync.library.database import home
from dawsync.neural import models
from dawsync.support.paths import PathLike, cause
from dawsync.timeline import storage
from dawsync.timeline.results import Recording

Job = Callable[..., str]
"""Takes the audio, its analysis and the job's own settings, and returns its result as text."""
Results = Iterator[tuple[int, str | DawsyncError]]

_FILES_A_WORKER = 2  # in hand at once, so that none waits for its next


def analysis_json(audio: Audio, analysis: Analysis) -> str:
    """The job whose result is the analysis itself."""
    return storage.to_json(analysis)


def analysis_from_json(text: str, path: PathLike) -> Analysis:
    """The result of `analysis_json`, for the audio in its present place."""
    analysis = Analysis(**storage.from_json(text, path))
    return replace(analysis, recording=replace(analysis.recording, path=Path(os.path.abspath(path))))


def scan(
    files: Sequence[Path],
    job: Job,
    executor: Executor,
    workers: int,
    *,
    options: dict[str, Any],
    settings: dict[str, Any] | None = None,
    use_cache: bool = True,
    fresh: bool = False,
) -> Results:
    """Yield each file's index with its result or its error, as each is ready.

    `options` go to `analyze` and `settings` to the job. A file's corrections win over hints that
    were given for all the files, unless `fresh`.
    """
    with contextlib.closing(Cache(home() if use_cache else None)) as cache:
        yield from _Scan(job, options, settings or {}, cache, fresh).run(files, executor, workers)


@dataclass
class _Task:
    index: int
    path: Path
    key: str = ""
    corrected: str | None = None  # the stored analysis, as JSON
    is_retry: bool = False


class _Scan:
    def __init__(
        self, job: Job, options: dict[str, Any], settings: dict[str, Any], cache: Cache, fresh: bool
    ) -> None:
        self._job, self._options, self._settings = job, options, settings
        self._cache, self._fresh = cache, fresh
        model = models.identity(options.get("model") or "beats")
        self._recipe = [dawsync.__version__, model, job.__name__, options, settings]
        self._waiting: deque[_Task] = deque()
        self._running: dict[Future[str], _Task] = {}

    def run(self, files: Sequence[Path], executor: Executor, workers: int) -> Results:
        self._waiting.extend(_Task(index, path) for index, path in enumerate(files))
        while self._waiting or self._running:
            if self._waiting and len(self._running) < self._room(workers):
                yield from self._start(self._waiting.popleft(), executor)
            else:
                for future in wait(self._running, return_when=FIRST_COMPLETED).done:
                    yield from self._collect(future, self._running.pop(future))

    def _room(self, workers: int) -> int:
        """A file that was in hand when a worker died is tried again alone, to find the culprit."""
        retrying = any(task.is_retry for task in (self._waiting[0], *self._running.values()))
        return 1 if retrying else _FILES_A_WORKER * workers

    def _start(self, task: _Task, executor: Executor) -> Results:
        try:
            content = self._cache.content(task.path) if task.path.is_file() else ""
        except OSError as error:
            yield task.index, DawsyncError(f"{task.path}: cannot be read: {cause(error)}")
            return
        name = task.path.name if any(map(str.isdigit, task.path.stem)) else ""  # it may state a tempo
        described = json.dumps([content, name, self._recipe, task.corrected], sort_keys=True, default=str)
        task.key = hashlib.sha256(described.encode()).hexdigest()
        if content and (text := self._cache.get(task.key)):
            yield from self._finish(task, text)
        else:
            arguments = os.path.abspath(task.path), self._options, self._settings, task.corrected
            self._running[executor.submit(_work, self._job, *arguments)] = task

    def _collect(self, future: Future[str], task: _Task) -> Results:
        problem = future.exception()
        if problem is None:
            self._cache.put(task.key, future.result())
            yield from self._finish(task, future.result())
        elif isinstance(problem, OptionError):
            if problem.option != "first_downbeat":  # which only a short file refuses
                raise problem
            yield task.index, problem
        elif isinstance(problem, DawsyncError):
            as_typed = str(problem).replace(os.path.abspath(task.path), str(task.path), 1)
            yield task.index, DawsyncError(as_typed)
        elif task.is_retry:
            reason = f"{type(problem).__name__}: {problem}"
            yield task.index, DawsyncError(f"{task.path}: its analysis failed twice ({reason})")
        else:
            self._waiting.appendleft(replace(task, is_retry=True))

    def _finish(self, task: _Task, text: str) -> Results:
        """Only now is it known how the file sounds. If it has corrections, it goes round again with them."""
        head, _, result = text.partition("\n")
        duration, contour, messages = json.loads(head)
        if task.corrected:
            corrections.say_used(task.path)
        elif not self._fresh and (
            kept := corrections.stored(Recording(task.path, duration, 0, 0, tuple(contour)))
        ):
            pathless = replace(
                kept, recording=replace(kept.recording, path=None)
            )  # or a move would miss the cache
            self._waiting.appendleft(replace(task, corrected=storage.to_json(pathless)))
            return
        for message in messages:
            warn(f"{task.path}: {message}")
        yield task.index, result


def _work(
    job: Job, path: str, options: dict[str, Any], settings: dict[str, Any], corrected: str | None
) -> str:
    """Runs in a worker. The first line says how the audio sounds, and what is worth telling the user."""
    with collected_warnings() as messages:
        audio = open_audio(path)
        afresh = partial(corrections.uncorrected, audio, **options)
        if corrected:
            analysis = corrections.with_options(analysis_from_json(corrected, path), options, afresh)
        else:
            analysis = afresh()
        result = job(audio, analysis, **settings)
    without_name = [message.removeprefix(f"{path}: ") for message in messages]
    return json.dumps([analysis.duration, analysis.recording.contour, without_name]) + "\n" + result
