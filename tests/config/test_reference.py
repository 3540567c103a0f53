import re
import runpy
from pathlib import Path

import jsonschema
import pytest
import yaml

from ptalike.workflow.config_file import BUNDLED

ROOT = Path(__file__).parents[2]
TOOL = runpy.run_path(str(ROOT / "tools" / "config_reference.py"))


def test_the_schema_and_the_page_are_current():
    for path, text in TOOL["files"]().items():
        assert path.read_text(encoding="utf-8") == text, "give `make reference`"


def test_every_key_is_described():
    assert not re.findall(r".*\| +\|$", TOOL["page"](), re.MULTILINE)


@pytest.mark.parametrize("name", BUNDLED)
def test_the_schema_takes_the_bundled_configs_and_no_unknown_key(name):
    config = yaml.safe_load(BUNDLED[name].read_text(encoding="utf-8"))
    jsonschema.validate(config, TOOL["schema"]())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**config, "study": {}}, TOOL["schema"]())


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
