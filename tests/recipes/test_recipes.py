"""Every recipe runs at a tiny size, on stand-ins for its sources."""

import json
import shutil
import subprocess
from dataclasses import replace

import pytest

from dawsync.errors import DawsyncError
from dawsync.neural import models
from scripts.train import manifest
from tests.recipes import stand_ins

pytestmark = pytest.mark.system
RECIPES = manifest.read().recipes


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    from scripts.train.build import Workshop
    from scripts.train.key import sounds
    from scripts.train.synth import samplers

    folder = tmp_path_factory.mktemp("workshop")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(samplers, "SHARE", folder / "share")
        # The key's bank of sounds takes minutes, however few examples are made from it.
        for name in ("_DRUM_TAKES", "_VOICE_TAKES", "_NOISE_TAKES"):
            patch.setattr(sounds, name, 1)
        rendered = []
        instrument = sounds._instrument

        def first_instrument(rng, program):
            rendered[:] = rendered or [instrument(rng, program)]
            return rendered[0]

        patch.setattr(sounds, "_instrument", first_instrument)
        yield Workshop(folder / "data", stand_ins.lay_out(manifest.read(), folder / "data", folder / "share"))


def with_changes(workshop, table, name, **changes):
    entries = getattr(workshop.manifest, table)
    changed = entries | {name: replace(entries[name], **changes)}
    return replace(workshop, manifest=replace(workshop.manifest, **{table: changed}))


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_gives_a_model_like_the_shipped_one_that_records_its_making(workshop, name):
    built, shipped = models.Model(workshop.build(name)), models.load(RECIPES[name].task)
    assert (built.task, built.shapes) == (shipped.task, shipped.shapes)
    record = json.loads(built.recipe)
    assert record["recipe"]["name"] == name
    assert record["sources"] and all(s["licence"] and s["version"] for s in record["sources"].values())


def test_an_interrupted_build_goes_on_to_the_same_file(workshop, monkeypatch, interrupt_training):
    from scripts.train.tasks import onsets_rnn

    monkeypatch.setattr(onsets_rnn, "BATCH", 1)
    monkeypatch.setattr("scripts.train.build._STEPS_BETWEEN_SAVES", 4)
    stages = [manifest.Stage(6, 1e-3), manifest.Stage(8, 1e-3, seed=1)]
    workshop = with_changes(workshop, "recipes", "onsets_rnn", stages=stages)
    unbroken = workshop.build("onsets_rnn").read_bytes()
    shutil.rmtree(workshop.data / "checkpoints")
    steps = interrupt_training(onsets_rnn, at_step=12)
    with pytest.raises(KeyboardInterrupt):
        workshop.build("onsets_rnn")
    assert workshop.build("onsets_rnn").read_bytes() == unbroken
    assert len(steps) == 12 + 4


def test_every_missing_or_changed_source_is_named_before_any_work(workshop):
    workshop = with_changes(workshop, "sources", "nottingham", digest="0")
    workshop = with_changes(workshop, "sources", "opl3-soundfont", files=["gone.sf2"])
    before = set(workshop.data.rglob("*"))
    with pytest.raises(DawsyncError) as raised:
        workshop.build("drums")
    changed, missing = str(raised.value).splitlines()
    assert changed.startswith("nottingham: has changed")
    assert missing.startswith("opl3-soundfont: is missing; run `apt-get install opl3-soundfont=")
    assert set(workshop.data.rglob("*")) == before


def test_a_repository_is_fetched_at_its_pinned_commit(tmp_path, monkeypatch):
    from scripts.train import sources

    def git(*words):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *words]
        return subprocess.check_output(command, cwd=tmp_path / "hub/songs", text=True).strip()

    (tmp_path / "hub/songs").mkdir(parents=True)
    git("init", "-q")
    commits = []
    for text in ("pinned", "later"):
        for name in ("a.mid", "measured.mid", "notes.txt"):
            (tmp_path / "hub/songs" / name).write_text(text)
        git("add", ".")
        git("commit", "-qm", text)
        commits.append(git("rev-parse", "HEAD"))
    monkeypatch.setattr(sources, "_HUB", (tmp_path / "hub").as_uri())
    source = manifest.Source("songs", "midi", "CC0", commits[0], ["*.mid", "!measured.*"], repository="songs")
    with pytest.raises(DawsyncError, match="songs: is missing, and version 0+ cannot be fetched"):
        sources.provide([replace(source, version="0" * 40)], tmp_path / "data")
    with pytest.raises(DawsyncError, match="songs: has changed"):
        sources.provide([source], tmp_path / "data")
    fetched = {path.name: path.read_text() for path in sources.files_of(source, tmp_path / "data")}
    assert fetched == {"a.mid": "pinned"}
    sources.provide([replace(source, digest=sources.digest(source, tmp_path / "data"))], tmp_path / "data")
