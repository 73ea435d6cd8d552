"""Runs the tests from a fresh clone: python3 run_tests.py [pytest's arguments]"""

import os
import sys

from run import ROOT, hand_over, python_for

ON_ALL_CORES = ("-n", "auto", "--maxprocesses", "8", "--dist", "worksteal")  # -n 0 undoes this

if __name__ == "__main__":
    os.chdir(ROOT)
    hand_over(python_for("test"), "-m", "pytest", *ON_ALL_CORES, *sys.argv[1:])
