"""Where the lessons are, and copying them without ever touching a student's work."""

from collections.abc import Mapping
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def in_folder(folder: Path) -> list[Path]:
    """The notebooks in `folder` that bear the name of a lesson, in order."""
    return [path for lesson in _numbered(shipped()) if (path := folder / lesson.name).is_file()]


def shipped() -> Path:
    """The folder of the original lessons: inside a wheel's package, or beside a checkout's."""
    for folder in (_PACKAGE / "lessons", _PACKAGE.parent / "notebooks"):
        if _numbered(folder):
            return folder
    raise ValueError("This installation holds no lessons. Install bayeslab again.")


def find(folder: Path, number: str) -> Path:
    """The lesson that `number` stands for: "4", "04" or the start of its name."""
    start = f"{int(number):02}_" if number.isdecimal() else number
    found = [path for path in in_folder(folder) if path.name.startswith(start)]
    if len(found) != 1:
        numbers = ", ".join(path.name[:2] for path in in_folder(folder))
        raise ValueError(f"There is no lesson {number!r}. Choose from {numbers}.")
    return found[0]


def copy(folder: Path, solutions: bool) -> None:
    """Copy the lessons that `folder` lacks."""
    source = shipped()
    files = _numbered(source)
    if solutions:
        if not _numbered(source / "solutions"):
            raise ValueError("This installation holds no solutions.")
        files += _numbered(source / "solutions")
    contents = {path.relative_to(source): path.read_bytes() for path in files}
    write_new(folder, contents, "For a fresh copy, rename yours and run this again.")


def write_new(folder: Path, contents: Mapping[Path, bytes], remedy: str) -> None:
    """Write the files that do not exist yet, and say which were kept."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. Name a folder.")
    written, kept = 0, []
    for name, content in contents.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if _create(path, content):
            written += 1
        elif not path.is_file() or path.read_bytes() != content:
            kept.append(name)
    same = len(contents) - written - len(kept)
    print(
        f"Wrote {written} new file(s) to {folder}" + (f"; kept {same} as they were." * bool(same))
    )
    if kept:
        print("Kept your own version of:", *kept, sep="\n  ")
        print(remedy)


def _create(path: Path, content: bytes) -> bool:
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # Half a file would be kept for ever, as if it were the student's.
        raise
    return True


def _numbered(folder: Path) -> list[Path]:
    return sorted(folder.glob("[0-9][0-9]_*.ipynb"))
