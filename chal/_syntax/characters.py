"""What to say about characters that come with text pasted from a paper or a word processor."""

from __future__ import annotations

_REPLACEMENTS = {
    character: replacement
    for characters, replacement in (
        ("‘’‚‛′´‹›", "'"),
        ("“”„‟″«»", '"'),
        ("−–—‐‑‒―﹣", "-"),
        ("≤⩽≦", "=<"),
        ("≥⩾≧", ">="),
        ("≠", "\\="),
        ("×·⋅∗∙", "*"),
        ("÷∕⁄", "/"),
        ("∧", "/\\"),
        ("∨", "\\/"),
        ("¬∼˜", "~"),
        ("⊕⊻", "xor"),
        ("→⇒", "->"),
        ("↔⇔", "<->"),
        ("←⇐", ":-"),
        ("∈", "in"),
        ("ˆ", "^"),
        ("²", "^2"),
        ("³", "^3"),
        ("…", ".."),
        ("、", ","),
        ("。", "."),
    )
    for character in characters
}


def is_symbol(character: str) -> bool:
    """Whether a character beyond ASCII is an atom by itself. A look-alike of `-` or `'` never is."""
    from unicodedata import category

    return category(character)[0] == "S" and _REPLACEMENTS.get(character) not in ("-", "'")


def describe_character(character: str) -> str:
    """Names a character that cannot stand where it does, and says what to write."""
    from unicodedata import name, normalize

    label = f"U+{ord(character):04X} {name(character, 'control character').lower()}"
    shown = f"{character} ({label})" if character.isprintable() else label
    replacement = _REPLACEMENTS.get(character) or normalize("NFKC", character)
    if character == "\ufffd":
        return "this text was damaged by a change of encoding; type it again, and save the file as UTF-8"
    if replacement != character and replacement.isascii() and replacement.strip():
        return f"the character {shown} is not Prolog syntax; write {replacement} instead"
    return f"the character {shown} cannot stand here; remove it, or put the name in single quotes"
