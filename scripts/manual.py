"""MkDocs' hooks. They add the pages that lie outside docs/, and the help of every command."""

import posixpath
import re
from pathlib import Path
from typing import Any

import click
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from dawsync.cli import COMMANDS, program

TOP = Path(__file__).parent.parent
OUTSIDE = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
    "models/MODEL_CARD.md": "model-card.md",
}
"""Each page's path in the checkout, and its name in the site."""
HELP_MARK = "<!-- the help of every command -->"
HELP_COLUMNS = 78
_LOCAL_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the outside pages."""
    for path, name in OUTSIDE.items():
        files.append(File.generated(config, name, abs_src_path=str(TOP / path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Links are written to work in the checkout. In the site, all pages lie in one folder."""
    folder = Path(page.file.abs_src_path).parent.relative_to(TOP).as_posix()

    def in_site(link: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(folder, link[0]))
        return OUTSIDE.get(path, posixpath.relpath(path, "docs"))

    markdown = _LOCAL_LINK.sub(in_site, markdown)
    return markdown.replace(HELP_MARK, _all_help()) if HELP_MARK in markdown else markdown


def _all_help() -> str:
    top = click.Context(program, info_name="dawsync", terminal_width=HELP_COLUMNS, **program.context_settings)
    contexts = [click.Context(program.get_command(top, name), top, name) for name in COMMANDS]
    return "\n\n".join(
        f"## {context.command_path}\n\n```text\n{click.unstyle(context.get_help())}\n```"
        for context in [top, *contexts]
    )
