"""Lets the Python reference show a docstring's `>>>` example as code, wherever in the docstring it stands."""

import re
from typing import Any

import griffe

_EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.M)


class FenceExamples(griffe.Extension):
    """Markdown would take `>>>` for three quotations."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)
