"""What MkDocs needs beyond this folder: two pages from the top of the repository, and the Python reference."""

import importlib
import logging
import os
import re
import shutil
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
BORROWED = {"install.md": ROOT / "README.md", "contributing.md": ROOT / "CONTRIBUTING.md"}
PACKAGES = ["scenarios", "simulator", "agents", "analysis", "solvers"]
LINK = re.compile(r"\[([^\]]*)\]\(([^):#]+)(#[^)]*)?\)")

log = logging.getLogger("mkdocs.hooks")


@event_priority(100)
def on_config(config: MkDocsConfig) -> None:
    """Lay the source out as it is installed, before mkdocstrings looks for it."""
    package = ROOT / "build" / "manual" / "contract_farming"
    shutil.rmtree(package, ignore_errors=True)
    for name in PACKAGES:
        shutil.copytree(ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__", "data"))
    (package / "__init__.py").touch()


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, source in BORROWED.items():
        files.append(File.generated(config, name, content=source.read_text("utf-8")))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    name = page.file.src_uri
    markdown = LINK.sub(lambda link: _within_site(link, BORROWED.get(name, DOCS / name)), markdown)
    return markdown + _python_reference() if name == "python.md" else markdown


def _within_site(link: re.Match[str], source: Path) -> str:
    """The link as the site needs it. A file that is not on the site is named by its path."""
    text, target, anchor = link[1], (source.parent / link[2]).resolve(), link[3] or ""
    borrowed = {path: name for name, path in BORROWED.items()}
    if target in borrowed or target.is_relative_to(DOCS):
        return f"[{text}]({borrowed.get(target) or target.relative_to(DOCS).as_posix()}{anchor})"
    if not target.exists():
        log.warning("%s links to %s, which does not exist.", source.name, link[2])
    path = Path(os.path.relpath(target, ROOT)).as_posix()
    return f"`{path}`" if text.strip("`") in path else f"{text} (`{path}`)"


def _python_reference() -> str:
    parts = []
    for name in PACKAGES:
        package = importlib.import_module(f"contract_farming.{name}")
        parts.append(f"## {package.__name__}")
        parts += [f"::: {getattr(package, public).__module__}.{public}" for public in package.__all__]
    return "\n\n".join(["", *parts])
