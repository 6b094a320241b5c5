"""Set up bayeslab in .venv, and open the lessons.

python run.py              open JupyterLab on the lessons
python run.py test         run the tests; further arguments go to pytest
python run.py slides 04    or any other bayeslab command: see --help
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "bayeslab-installed"
UNFINISHED = "unfinished"


def call(*command: object, **options: object) -> int:
    return subprocess.call([str(word) for word in command], **options)


def set_up() -> None:
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    # An environment holds absolute paths, so one that was moved must be made again.
    wanted = f"{hashlib.sha256(recipe).hexdigest()} {ROOT}"
    found = STAMP.read_text(encoding="utf-8") if STAMP.exists() else ""
    if found == wanted and PYTHON.exists():
        return
    moved = found.partition(" ")[2] not in ("", str(ROOT))
    has_pip = PYTHON.exists() and not call(PYTHON, "-m", "pip", "-V", stdout=subprocess.DEVNULL)
    # An interrupted pip may leave half a package that it then takes for whole.
    if found == UNFINISHED or moved or not has_pip:
        print("Making .venv ...", flush=True)
        if call(sys.executable, "-m", "venv", "--clear", VENV):
            sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    print("Installing. The first time, this takes a few minutes ...", flush=True)
    STAMP.write_text(UNFINISHED, encoding="utf-8")
    status = call(PYTHON, "-m", "pip", "install", "-r", "requirements.txt", cwd=ROOT)
    if status >= 0:  # pip ended by itself, and has undone whatever it could not finish.
        STAMP.write_text("" if status else wanted, encoding="utf-8")
    if status:
        sys.exit("The installation failed: see above. Check the network, and run this again.")


def main(words: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"bayeslab needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    set_up()
    if words[:1] == ["test"]:
        # nbval needs all the cells of a notebook in one process.
        workers = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadscope"]
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers fill the cores already.
        return call(PYTHON, "-m", "pytest", *workers, *words[1:], cwd=ROOT)
    opens_lessons = not words or words[0] in ("open", "slides") or words[0].startswith("-")
    folder = ROOT / "notebooks" if opens_lessons else None
    server = subprocess.Popen([str(PYTHON), "-m", "bayeslab", *words], cwd=folder)
    while True:
        try:
            return server.wait()
        except KeyboardInterrupt:  # JupyterLab hears it too, and asks before it stops.
            continue


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run this again to go on.")
