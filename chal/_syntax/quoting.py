"""Quotes and escape sequences, in both directions."""

from __future__ import annotations

import re
from functools import lru_cache

from chal._syntax.decoding import composed
from chal._syntax.fault import SyntaxFault

SYMBOL_CHARACTERS = frozenset("+-*/\\^<>=~:.?@#&$")

_CONTROLS = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_MEANINGS = {**_CONTROLS, "e": "\x1b", "s": " ", "\\": "\\", "'": "'", '"': '"', "`": "`"}
_SPELLINGS = {"\\": "\\\\"} | {character: "\\" + letter for letter, character in _CONTROLS.items()}
_ESCAPE = r"(?s)\\(?:x([0-9a-fA-F]+)\\?|([0-7]+)\\?|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|c\s*|\n[ \t]*|(.))|"


def unquote(body: str, quote: str, offset: int = 0) -> str:
    """The text that `body`, found at `offset` between two `quote` marks, stands for."""
    if "\\" not in body:
        return body.replace(quote * 2, quote)

    def meaning(escape: re.Match[str]) -> str:
        group = escape.lastindex
        if group is None:
            return quote if escape[0][0] == quote else ""
        if group < 5:
            code = int(escape[group], 8 if group == 2 else 16)
            if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
                message = f"{escape[0]} is not the code of a Unicode character"
                raise SyntaxFault("illegal_character_code", message, offset + escape.start())
            return chr(code)
        if escape[5] not in _MEANINGS:
            message = f"{escape[0]} is not an escape sequence; for a backslash, write \\\\"
            raise SyntaxFault(("undefined_char_escape", escape[5]), message, offset + escape.start())
        return _MEANINGS[escape[5]]

    return re.sub(_ESCAPE + quote * 2, meaning, body)


def quote_text(text: str, quote: str) -> str:
    fragile = composed(text) != text  # loading would compose its accents, so they are spelled out
    if fragile or not text.isprintable() or "\\" in text:
        text = "".join(_spelling(character, fragile) for character in text)
    return quote + text.replace(quote, "\\" + quote) + quote


def _spelling(character: str, ascii_only: bool) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if character.isprintable() and (character.isascii() or not ascii_only):
        return character
    return f"\\x{ord(character):X}\\"


def starts_variable(character: str) -> bool:
    return character == "_" or character.istitle()


@lru_cache(maxsize=4096)
def quote_atom(name: str) -> str:
    """The atom as writeq/1 writes it."""
    if name.isidentifier():
        plain = not starts_variable(name[0]) and composed(name) == name
    elif name and SYMBOL_CHARACTERS.issuperset(name):
        plain = name != "." and not name.startswith("/*")
    else:
        plain = name in ("[]", "{}", "!", ";")
    return name if plain else quote_text(name, "'")
