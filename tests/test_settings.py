import re
import tomllib

from flexramp.settings import Settings
from scripts import settings_page


def test_the_settings_page_is_current():
    assert settings_page.PAGE.read_text(encoding="utf-8") == settings_page.page(), (
        "run: python scripts/settings_page.py"
    )


def test_the_pages_example_is_valid():
    (example,) = re.findall(r"```toml\n(.*?)```", settings_page.page(), re.DOTALL)
    assert Settings.model_validate(tomllib.loads(example)).sizing.maximum_for("CISO") == 2000
