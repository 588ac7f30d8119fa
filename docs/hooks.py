"""Hooks for MkDocs, which let the same Markdown serve on a repository host and on the site."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.pages import Page


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, **_: object) -> str:
    """The site has neither the source code nor folders, so a link to those keeps only its text."""
    folder, docs = Path(page.file.abs_src_path).parent, Path(config.docs_dir).resolve()

    def kept(link: re.Match[str]) -> str:
        target = (folder / link[2]).resolve()
        is_absent = target.is_dir() or (target.exists() and not target.is_relative_to(docs))
        return link[1] if is_absent else link[0]

    return re.sub(r"\[([^\[\]]+)\]\(([^)#:]+)\)", kept, markdown)
