"""catte.h as Markdown: its sections, and a heading for each declaration, with the comment above it as text."""

import re
import textwrap

COMMENT = re.compile(r"/\*(.*?)\*/\n?", re.S)
NAME = re.compile(r"^typedef struct (\w+)|^\w[\w ]*[ *](catte_\w+)\(", re.M)
CODE = re.compile(r"\b(catte|CATTE)_\w+|\w+(\[\w+\])+(\(.*?\))?")
GUARD = re.compile(
    r"^#ifdef __cplusplus\n.*?#endif\n|^#(ifndef|define) CATTE_H\n|^#include .*?\n|^#endif\n", re.M | re.S
)


def _prose(comment: str) -> str:
    """A paragraph that is laid out in columns keeps its layout."""
    paragraphs = re.sub(r"(?m)^ \* ?", "", comment).strip().split("\n\n")
    return "\n\n".join(
        f"```text\n{textwrap.dedent(text)}\n```" if "  " in text else CODE.sub(r"`\g<0>`", text) for text in paragraphs
    )


def _entry(comment: str, code: str) -> str:
    names = [struct or call for struct, call in NAME.findall(code)]
    parts = [f"### {', '.join(names)}"] if names else []
    if section := re.match(r" ---- (.*) ----", comment):
        parts, comment = [f"## {section[1]}", *parts], comment[section.end() :]
    return "\n\n".join([*parts, _prose(comment), f"```c\n{code}\n```" if code else ""])


def render_header(header: str) -> str:
    entries = ["# C reference", "This is `catte.h`. [C and C++](../c.md) shows how to link and use it."]
    rest = GUARD.sub("", header).strip()
    while rest:
        comment = COMMENT.match(rest)
        code, _, rest = f"\n{rest[comment.end() if comment else 0 :]}".partition("\n\n")
        entries.append(_entry(comment[1] if comment else "", code.strip()))
        rest = rest.strip()
    return "\n\n".join(entries)
