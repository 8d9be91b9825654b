import json
import re

import pytest

from dawsync.errors import DawsyncError
from dawsync.neural import models
from scripts.train import manifest

SHIPPED = sorted(path.stem for path in manifest.SHIPPED.glob("*.onnx"))


def test_every_source_is_pinned_and_no_shipped_model_needs_one_without_a_licence():
    whole = manifest.read()
    for source in whole.sources.values():
        assert re.fullmatch("[0-9a-f]{16}", source.digest)
        assert re.fullmatch("[0-9a-f]{40}", source.version) or not source.repository
    for name in SHIPPED:
        licences = {source["licence"] for source in whole.record(whole.recipes[name])["sources"].values()}
        assert manifest.UNLICENSED not in licences


@pytest.mark.parametrize("name", SHIPPED)
def test_the_model_card_says_truly_whether_a_model_came_from_its_recipe(name):
    whole, recipe = manifest.read(), models.load(name).recipe
    row = re.search(rf"^\| `{name}` \|.*", (manifest.SHIPPED / "MODEL_CARD.md").read_text(), re.MULTILINE)[0]
    assert row.endswith("| yes |" if recipe else "| no |")
    if recipe:
        assert json.loads(recipe).items() >= whole.record(whole.recipes[name]).items()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("{ onsets = 1.0 }", "{ onset = 1.0 }", "'onset' is needed, but not defined"),
        ("steps = 500,", "step = 500,", "unexpected keyword argument 'step'"),
        ("[sets.key]", "[sets.key", "line"),
    ],
)
def test_a_mistake_in_the_manifest_is_named(tmp_path, old, new, said):
    (path := tmp_path / "recipes.toml").write_text(manifest.PATH.read_text().replace(old, new))
    with pytest.raises(DawsyncError, match=f"recipes.toml: .*{said}"):
        manifest.read(path)
