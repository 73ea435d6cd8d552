"""Runs the tests from a fresh clone: python3 run_tests.py [pytest's arguments]"""

import os
import sys

from run import ROOT, hand_over, python_for

if __name__ == "__main__":
    os.chdir(ROOT)
    hand_over(python_for("test"), "-m", "pytest", *sys.argv[1:])
