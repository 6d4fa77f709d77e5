"""The manual's pages, and the examples in them."""

import os
import re
import shlex
import subprocess
import sys
from itertools import groupby
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8")
    for pattern in ("README.md", "docs/*.md", "examples/*/README.md")
    for path in sorted(ROOT.glob(pattern))
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


def every_block(language):
    return [(page, block) for page in PAGES for block in blocks(page, language)]


def commands(page):
    """Each line of a code block that starts with `flexramp`."""
    text = PAGES[page].replace("\\\n", " ")
    indented = re.findall(r"^    (flexramp .*)", text, re.MULTILINE)
    return indented + re.findall(r"^flexramp .*", "".join(blocks(page, "sh")), re.MULTILINE)


def arguments(command):
    return shlex.split(command.partition(" > ")[0], comments=True)[1:]


def run_script(script, flexramp):
    """In the current folder, as a shell would. For speed, `flexramp` runs in this process."""
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    for ours, group in groupby(script.splitlines(), lambda line: line.startswith("flexramp ")):
        lines = list(group)
        if not ours:
            shell = ["bash", "-euc", "\n".join(lines)]
            subprocess.run(shell, env=os.environ | {"PATH": path}, check=True)
            continue
        for line in lines:
            outcome = flexramp(*arguments(line))
            assert outcome.code == 0, f"{line}: {outcome.err}"
            assert "Warning: no rows" not in outcome.err, line
            if target := line.partition(" > ")[2]:
                Path(target).write_text(outcome.out, "utf-8")
