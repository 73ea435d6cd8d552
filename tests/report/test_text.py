import shlex
from types import SimpleNamespace

import pytest

from shelfmarket.report import text


@pytest.mark.parametrize(
    ("word", "on_windows"),
    [
        ("item=yoghurt", "item=yoghurt"),
        ("Net price (£)", '"Net price (£)"'),
        ("Ben & Jerry's", '"Ben & Jerry\'s"'),
        ("20%", '"20%"'),
        ("", '""'),
        ("Price ($)", '"Price ($)"'),
        ('12" pizza & chips', '"12"" pizza & chips"'),
        ("C:\\my sales\\", '"C:\\my sales\\\\"'),
        ("a%PATH%", '"a"^%"PATH%"'),
    ],
)
def test_a_word_is_quoted_for_the_shell_that_it_is_pasted_into(word, on_windows, monkeypatch):
    monkeypatch.setattr(text, "os", SimpleNamespace(name="posix"))
    assert shlex.split(text.shell_word(word)) == [word]
    monkeypatch.setattr(text, "os", SimpleNamespace(name="nt"))
    assert text.shell_word(word) == on_windows


def test_a_posix_shell_expands_nothing():
    assert text.os.name == "nt" or text.shell_word("$(ls) `ls`") == "'$(ls) `ls`'"
