"""Writing a display description that ``load_display`` reads back unchanged."""

import json
from pathlib import Path
from typing import Any

from calibrator.formats.atomic import write_text
from calibrator.model.display import Display


def save_display(path: Path, display: Display) -> None:
    content = display.model_dump(mode="json", exclude_none=True)
    tables = {name: content.pop(name) for name, value in list(content.items()) if isinstance(value, dict)}
    if display.signal:
        tables["signal"] = display.signal.model_dump(mode="json", exclude_defaults=True)
    blocks = [_pairs(content), *([f"[{name}]", *_pairs(table)] for name, table in tables.items())]
    write_text(path, "\n\n".join("\n".join(block) for block in blocks) + "\n")


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_value(value)}" for key, value in table.items()]


def _value(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[\n" + "".join(f"    {_value(item)},\n" for item in value) + "]"
    # JSON's numbers, strings and flat lists are TOML's too, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
