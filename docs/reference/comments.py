"""An extension for mkdocstrings, which shows the comment beside a field as its description."""

import griffe


class FieldComments(griffe.Extension):
    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: object) -> None:
        comment = "".join(attr.lines[-1:]).partition("  # ")[2]
        if comment and not attr.docstring and not comment.startswith(("type:", "noqa")):
            sentence = comment[0].upper() + comment[1:].removesuffix(".") + "."
            attr.docstring = griffe.Docstring(sentence, parent=attr)
