"""A Griffe extension that converts the docstrings' reStructuredText to Markdown. `mkdocs.yml` names this file.

A numpydoc docstring writes its citations and formulas in reStructuredText, but mkdocstrings reads the text as Markdown.
"""

import re

import griffe

_REFERENCE = re.compile(r"^\.\. \[(\d+)\] ", re.MULTILINE)  # an entry of the section References
_CITATION = re.compile(r"\[(\d+)\]_")
_BEFORE_LITERAL_BLOCK = re.compile(r"::$", re.MULTILINE)
_INLINE_MATH = re.compile(r":math:`(.+?)`", re.DOTALL)
_DISPLAYED_MATH = re.compile(r"^\.\. math::(.*(?:\n+ +.+)*)", re.MULTILINE)  # The formula may continue, indented.


def as_markdown(docstring: str) -> str:
    """Return a docstring with its citations and formulas in Markdown."""
    docstring = _REFERENCE.sub(r"\1. ", docstring)
    docstring = _CITATION.sub(r"[\1]", docstring)
    docstring = _INLINE_MATH.sub(r"$\1$", docstring)
    docstring = _DISPLAYED_MATH.sub(lambda formula: f"$$\n{' '.join(formula[1].split())}\n$$", docstring)
    return _BEFORE_LITERAL_BLOCK.sub(":", docstring)


class MarkdownDocstrings(griffe.Extension):
    """This extension converts each docstring when Griffe reads its object from the source."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Convert the docstring of one module, class, function or attribute."""
        if obj.docstring:
            obj.docstring.value = as_markdown(obj.docstring.value)

    def on_class(self, *, cls: griffe.Class, **_: object) -> None:
        """Give a dataclass with `init=False` the `__init__` of its base, in place of the one that Griffe makes up."""
        if any("init=False" in str(decorator.value) for decorator in cls.decorators):
            inherited = (base["__init__"] for base in cls.mro() if "__init__" in base.members)
            if "__init__" not in cls.members or not cls["__init__"].lineno:
                cls.members["__init__"] = next(inherited)
