"""The Python in the manual runs as it stands."""

import re

import pytest


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, request, monkeypatch, capsys):
    checkout = request.config.getoption("--checkout").resolve()
    monkeypatch.chdir(checkout)
    text = (checkout / page).read_text(encoding="utf-8")
    for example in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        exec(example, {})
    assert "matric" in capsys.readouterr().out
