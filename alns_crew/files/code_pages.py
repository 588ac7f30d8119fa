"""Which Windows code page a text is in. Bytes do not say, so the letters must fit one language."""

import re
from itertools import islice

WESTERN = "cp1252"
_EVERYWHERE = "äöüßé"  # in names all over the West
_WESTERN_ALPHABETS = (
    *("àâæçèêëîïôùûœÿ", "àèìíòóù", "àáçèíïñòóúªº", "àáâãçêíóôúªº", "áèëïó", "åæøòóô"),
    *("áæðíóúýþ", "åõšž"),
)
_ALPHABETS = {
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp1254": ("âçğ\u0131îöşûüi\u0307",),
}
# Nearly every byte is a letter in both of these, but only the right one makes a third of them vowels.
_VOWELS = {"cp1251": "аеёиоуыэюяієї", "cp1253": "αάεέηήιίοόυύωώ"}
# A run of foreign letters, a letter in UTF-8, a sign inside a word, or a byte that Windows-1252 lacks.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\xc2-\xc5][\x80-\xbf]|[\xa3\xa5\xaf\xb3\xb9\xbe][a-z]|[\x81\x8d\x8f\x90\x9d]"
)
_SIGNS = bytes(range(128)) + "\u201e\u2026\u2018\u2019\u201c\u201d\u2013\u2014\xa0§«°·»".encode(WESTERN)
_SAMPLE = 2_000  # words


def code_page(data: bytes) -> str | None:
    """Guess the code page of a text, preferring the Western one. None if no page clearly fits."""
    # Portuguese has its õ only before an e. Elsewhere that byte is Estonian, or the Hungarian ő.
    letters = bytes(set(re.sub(rb"\xf5e|\xd5E", b"", data).translate(None, _SIGNS)))
    is_western = not _NOT_WESTERN.search(data)
    if is_western and any(_fits(letters, WESTERN, one + _EVERYWHERE) for one in _WESTERN_ALPHABETS):
        return WESTERN
    pages = [page for page, known in _ALPHABETS.items() if any(_fits(letters, page, one) for one in known)]
    pages += [page for page in _VOWELS if not is_western and _has_words(data, page)]
    if len({letters.decode(page, "replace") for page in pages}) == 1:
        return pages[0]
    return WESTERN if is_western else None


def _fits(letters: bytes, page: str, alphabet: str) -> bool:
    return set(letters.decode(page, "replace").lower()) <= set(alphabet)


def _has_words(data: bytes, page: str) -> bool:
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return False
    words = [match[0] for match in islice(re.finditer(r"[\u0370-\u04ff]{3,}", text), _SAMPLE)]
    letters = "".join(words).lower()
    names = sum(word.istitle() or word.isupper() for word in words)
    plain = sum(word.islower() for word in words)
    is_spelt_well = names > 0 and names + plain >= 0.9 * len(words)
    return is_spelt_well and sum(map(letters.count, _VOWELS[page])) >= 0.3 * len(letters)
