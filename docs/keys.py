"""Fill the manual's tables of keys from the schema, where each key is defined once."""

import re
from pathlib import Path

from teletraffic.model import profiles, queue_schema, schema

PAGE = Path(__file__).with_name("model-file.md")
SECTIONS = {**vars(schema), **vars(profiles), **vars(queue_schema)}


def table(match):
    rows = ["| Key | Default | Meaning |", "| --- | --- | --- |"]
    for name, field in SECTIONS[match[1]].model_fields.items():
        default = (
            "required"
            if field.is_required()
            else field.get_default(call_default_factory=True)
        )
        shown = (
            ""
            if default in (None, ())
            else getattr(default, "given_mean", None) or default
        )
        rows.append(
            f"| `{field.alias or name}` | {f'{shown:g}' if isinstance(shown, float) else shown} | {field.description} |"
        )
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
