"""`python repeat.py NAME COUNT` runs one of the other programs several times, for a longer job."""

import importlib
import sys

if __name__ == "__main__":
    program = importlib.import_module(sys.argv[1])
    for _ in range(int(sys.argv[2])):
        program.main()
