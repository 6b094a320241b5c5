"""The manual's examples run, its links lead somewhere, and it names every public thing."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import bayeslab as bl

ROOT = Path(__file__).resolve().parent.parent
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in PAGES[p]], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```python\n(.*?)^```", PAGES[page], flags=re.DOTALL | re.MULTILINE)
    assert blocks
    exec("\n".join(blocks), {"__name__": "__main__"})
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", PAGES[page]):
        target = (page.parent / file).resolve()
        assert target.exists(), file
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in PAGES[target].lower(), anchor


def test_the_reference_names_everything_public():
    reference = PAGES[ROOT / "docs" / "api.md"]
    public = [*bl.__all__, *bl.labs.__all__, *bl.datasets.__all__]
    assert [name for name in public if not re.search(rf"[`.]{name}\b", reference)] == []
