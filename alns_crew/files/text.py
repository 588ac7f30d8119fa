"""Text from a file in whichever encoding it was saved."""

import codecs
from pathlib import Path

from alns_crew.files.code_pages import code_page
from alns_crew.files.errors import bad_input

MAX_MEGABYTES = 100
HEAD_BYTES = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # It begins like the UTF-16 mark, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {
    b"PK\x03\x04": (
        "it is a zip archive or a workbook, not text. Unpack an archive. "
        "Save a timetable as xlsx or CSV, with the columns that 'alns-crew template' writes."
    ),
    b"\x1f\x8b": "it is compressed, not text. Unpack it.",
    b"\xd0\xcf\x11": "it is an old workbook, or has a password. Save it as xlsx or CSV, without one.",
}
_UNKNOWN_ENCODING = (
    "it is not text in UTF-8, UTF-16 or a code page that its letters reveal. Save it as UTF-8."
)


def read_head(path: Path) -> str:
    """The beginning of a file, decoded well enough to tell what it is."""
    data = first_bytes(path, HEAD_BYTES)
    return data.decode(_encoding(data), errors="ignore").lstrip("\ufeff")


def is_json(path: Path) -> bool:
    """Whether a file is meant as JSON, by its suffix or its first character."""
    return path.suffix.lower() == ".json" or read_head(path).lstrip().startswith(("{", "["))


def read_text(path: Path, megabytes: int | None = None) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or a Windows code page, with every line ending made a line feed."""
    return text_of(path, read_bytes(path, megabytes))


def read_bytes(path: Path, megabytes: int | None = None) -> bytes:
    limit = megabytes or MAX_MEGABYTES
    if len(data := first_bytes(path, limit * 2**20 + 1)) > limit * 2**20:
        raise bad_input(path, "", f"it is larger than the limit of {limit} MB. Split the problem.")
    return data


def text_of(path: Path, data: bytes) -> str:
    """What `read_text` makes of these bytes. The path serves only the errors."""
    for signature, message in _PACKED.items():
        if data.startswith(signature):
            raise bad_input(path, "", message)

    text = _decode(path, data)
    if "\0" in text:
        raise bad_input(path, "", _UNKNOWN_ENCODING)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise bad_input(path, "", "the file is empty. Save or download it again.")
    return text


def first_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise bad_input(path, "", "there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise bad_input(path, "", "this is a folder. Name a file in it.") from None
    except OSError as error:
        raise bad_input(path, "", f"it cannot be read ({error.strerror}). Check its permissions.") from None


def _encoding(data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def _decode(path: Path, data: bytes) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and (page := code_page(data)):
            return data.decode(page)
        line = data.count(b"\n", 0, error.start) + 1
        raise bad_input(path, f"line {line}", _UNKNOWN_ENCODING) from None
