"""Builds the manual as a site, from a fresh clone: python3 build_docs.py [Sphinx's arguments]

The front page is then build/site/index.html. Any warning, such as a broken link, fails the build.
"""

import os
import shutil
import sys

from run import ROOT, hand_over, python_for

SITE = "build/site"

if __name__ == "__main__":
    os.chdir(ROOT)
    python = python_for("docs")
    shutil.rmtree(SITE, ignore_errors=True)  # Sphinx would not repeat an unchanged page's warnings
    options = ("--conf-dir", "docs", "--fail-on-warning", *sys.argv[1:])
    hand_over(python, "-m", "sphinx", *options, ".", SITE)
