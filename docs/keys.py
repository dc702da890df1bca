"""Fill the manual's tables of keys from the schema, where each key is defined once."""

import re
from pathlib import Path

from teletraffic.model import profiles, queue_schema, schema

PAGE = Path(__file__).with_name("model-file.md")
SECTIONS = {**vars(schema), **vars(profiles), **vars(queue_schema)}


def default_in_words(field):
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if default in (None, ()):
        return ""
    default = getattr(default, "given_mean", None) or default  # a law, by its mean
    return f"{default:g}" if isinstance(default, float) else str(default)


def table(match):
    rows = ["| Key | Default | Meaning |", "| --- | --- | --- |"]
    for name, field in SECTIONS[match[1]].model_fields.items():
        key = field.alias or name
        rows.append(f"| `{key}` | {default_in_words(field)} | {field.description} |")
    return "\n".join([f"<!-- keys: {match[1]} -->", *rows, "<!-- end -->"])


def filled():
    return re.sub(
        r"<!-- keys: (\w+) -->.*?<!-- end -->",
        table,
        PAGE.read_text("utf-8"),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(filled(), "utf-8")
