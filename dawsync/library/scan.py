"""Runs one job over many files, through the cache and with the user's corrections."""

import contextlib
import hashlib
import json
import os
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import dawsync
from dawsync.api.analysis import Analysis
from dawsync.api.analyzing import analyze
from dawsync.audio.source import Audio, open_audio
from dawsync.errors import DawsyncError, DawsyncWarning, OptionError, warn
from dawsync.library.store import Cache, Corrections, home
from dawsync.neural import models
from dawsync.support.paths import cause
from dawsync.timeline import storage
from dawsync.timeline.results import Recording

Job = Callable[..., str]
"""Takes the audio, its analysis and the job's own settings, and returns its result as text."""


def corrected(text: str, path: Path | None) -> Analysis:
    analysis = Analysis(**storage.from_json(text, home() / "corrections.sqlite"))
    return replace(analysis, recording=replace(analysis.recording, path=path))


def with_options(kept: Analysis, options: dict[str, Any], afresh: Callable[[], Analysis]) -> Analysis:
    """A corrected analysis under those options that leave its beats alone.

    `afresh` gives the audio's analysis under these options, and is called only if they change the onsets.
    """
    if options.keys() & {"sensitivity", "method"}:
        found = afresh()
        settings = kept.settings | {name: found.settings[name] for name in ("sensitivity", "method")}
        kept = replace(kept, onsets=found.onsets, settings=settings)
    return replace(kept, tolerance_ms=options.get("tolerance_ms", kept.tolerance_ms))


def analysis_json(audio: Audio, analysis: Analysis) -> str:
    return storage.to_json(analysis)


def _work(
    job: Job, path: str, options: dict[str, Any], settings: dict[str, Any], correction: str | None
) -> str:
    """Runs in a worker. The first line says what was heard and what is worth telling the user."""
    with warnings.catch_warnings(record=True, action="always", category=DawsyncWarning) as caught:
        audio = open_audio(path)
        afresh = partial(analyze, audio, **options)
        analysis = (
            with_options(corrected(correction, audio.path), options, afresh) if correction else afresh()
        )
        result = job(audio, analysis, **settings)
    notes = [str(w.message).removeprefix(f"{path}: ") for w in caught if w.category is DawsyncWarning]
    return json.dumps([analysis.duration, analysis.recording.contour, notes]) + "\n" + result


@dataclass
class _Task:
    index: int
    path: Path
    key: str = ""
    correction: str | None = None
    tries: int = 0


def scan(
    files: Sequence[Path],
    job: Job,
    executor: Executor,
    workers: int,
    *,
    options: dict[str, Any],
    settings: dict[str, Any] | None = None,
    use_cache: bool = True,
) -> Iterator[tuple[int, str | DawsyncError]]:
    """Yield each file's index with its result or its error, as each is ready.

    `options` go to `analyze` and `settings` to the job. Few files are in hand at any one time.
    """
    recipe = [
        dawsync.__version__,
        models.identity(options.get("model") or "beats"),
        job.__name__,
        options,
        settings,
    ]
    corrections = Corrections(home())
    waiting, running = deque(_Task(*row) for row in enumerate(files)), dict[Future[str], _Task]()

    def finish(task: _Task, text: str) -> Iterator[tuple[int, str | DawsyncError]]:
        head, _, result = text.partition("\n")
        duration, contour, notes = json.loads(head)
        if not task.correction and (
            found := corrections.find(Recording(None, duration, 0, 0, tuple(contour)))
        ):
            waiting.appendleft(replace(task, correction=found))
            return
        for note in notes:
            warn(f"{task.path}: {note}")
        yield task.index, result

    with contextlib.closing(Cache(home() if use_cache else None)) as cache:
        while waiting or running:
            # A file that was in hand when a worker died is tried again alone, to find the culprit.
            alone = (waiting and waiting[0].tries) or any(task.tries for task in running.values())
            # A single worker may be a thread, which would catch this thread's warnings as its file's.
            if waiting and len(running) < (1 if alone or workers == 1 else 2 * workers):
                task = waiting.popleft()
                try:
                    content = cache.content(task.path) if task.path.is_file() else ""
                except OSError as error:
                    yield task.index, DawsyncError(f"{task.path}: cannot be read: {cause(error)}")
                    continue
                described = json.dumps([content, recipe, task.correction], sort_keys=True, default=str)
                task.key = hashlib.sha256(described.encode()).hexdigest()
                if content and (text := cache.get(task.key)):
                    yield from finish(task, text)
                else:
                    arguments = os.path.abspath(task.path), options, settings or {}, task.correction
                    running[executor.submit(_work, job, *arguments)] = task
                continue
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task = running.pop(future)
                if (problem := future.exception()) is None:
                    cache.put(task.key, future.result())
                    yield from finish(task, future.result())
                elif isinstance(problem, OptionError) and problem.option != "first_downbeat":
                    raise problem
                elif isinstance(problem, DawsyncError):
                    as_typed = str(problem).replace(os.path.abspath(task.path), str(task.path), 1)
                    yield task.index, problem if isinstance(problem, OptionError) else DawsyncError(as_typed)
                elif task.tries:
                    yield (
                        task.index,
                        DawsyncError(
                            f"{task.path}: its analysis failed twice ({type(problem).__name__}: {problem})"
                        ),
                    )
                else:
                    waiting.appendleft(replace(task, tries=1))
