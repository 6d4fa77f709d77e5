from datetime import date

import pytest
from markdown_it import MarkdownIt
from rich.console import Console

from flexramp.report.summary import as_markdown, for_terminal
from flexramp.stages.attention import summarise
from tests.support import make_workspace, size, synthetic_forecasts, table

DAY = date(2021, 6, 10)
NAME = "<b>|[red]*x*[/red](y)`:smile:"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = make_workspace(tmp_path_factory.mktemp("summary"), synthetic_forecasts(area=NAME))
    size(workspace, DAY)
    return workspace


def test_markdown_shows_a_name_as_written_beside_its_own_numbers(workspace):
    tokens = MarkdownIt().enable("table").parse(as_markdown(summarise(workspace, DAY)))
    spans = [span for token in tokens for span in token.children or ()]
    up = table(workspace, "requirements").filter(method="mosaic", market="rtd")["up_mw"]

    assert {span.type for span in spans} == {"text"}
    assert [span.content for span in spans][-6:-2] == [
        NAME,
        "rtd",
        f"{up.mean():.2f}",
        f"{up.max():.2f}",
    ]


def test_the_terminal_shows_a_name_as_written(workspace, capsys):
    Console(width=100).print(for_terminal(summarise(workspace, DAY)))
    assert capsys.readouterr().out.count(NAME) == 2
