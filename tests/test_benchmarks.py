from benchmarks.__main__ import HEADER, NAMES, PAGE, with_rows


def test_the_page_has_every_benchmark_and_a_rerun_replaces_only_its_own_rows():
    page = PAGE.read_text("utf-8")
    assert all(f"\n| `{name}` |" in page and f"**`{name}`**" in page for name in NAMES)

    old = f"Text\n\n{HEADER}| `week` | a | 1 |\n| `week` | b | 2 |\n| `fits` | c | 3 |\n\nMore\n"
    new = with_rows(
        with_rows(old, "week", ["| `week` | d | 4 |\n"]), "clearing", ["| `clearing` |\n"]
    )
    assert (
        new == f"Text\n\n{HEADER}| `clearing` |\n| `week` | d | 4 |\n| `fits` | c | 3 |\n\nMore\n"
    )
