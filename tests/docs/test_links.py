import os
import re

import pytest

from tests.docs.support import PAGES, ROOT


def anchors(page):
    headings = re.findall(r"^#+ (.*)", PAGES[page], re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The path from the checkout, and the anchor, of each link that stays inside it."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", PAGES[page]):
        path, _, anchor = target.partition("#")
        yield os.path.relpath((ROOT / page).parent / path, ROOT) if path else page, anchor


@pytest.mark.parametrize("page", PAGES)
def test_every_link_has_its_target(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not (ROOT / path).exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {path for path, _ in links("README.md")}
    assert {page for page in PAGES if page.startswith("docs/")} - listed == set()
