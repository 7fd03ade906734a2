"""`python -m relaxdg` is the program."""
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    program = Path(__file__).with_name("bin") / "relaxdg"
    try:
        os.execv(program.resolve(), ["relaxdg", *sys.argv[1:]])
    except OSError as error:
        print(f"relaxdg: error: cannot start {program}: {error.strerror}", file=sys.stderr)
        sys.exit(4)
