#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Print NAME.json as a C header that defines `struct json NAME_json` (see json.h)."""

import json
import sys
from pathlib import Path


def literal(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def fields(value: object) -> str:
    if value is None:
        return ".type = JSON_NULL"
    if isinstance(value, bool):
        return f".type = JSON_BOOL, .integer = {value:d}"
    if isinstance(value, int):
        return f".type = JSON_INT, .integer = {value}LL"
    if isinstance(value, float):
        return f".type = JSON_REAL, .real = {value!r}"
    if isinstance(value, str):
        return f".type = JSON_STRING, .string = {literal(value)}"
    if isinstance(value, dict):
        return group("JSON_OBJECT", [f".key = {literal(k)}, {fields(v)}" for k, v in value.items()])
    assert isinstance(value, list)
    return group("JSON_LIST", [fields(item) for item in value])


def group(kind: str, items: list[str]) -> str:
    if not items:
        return f".type = {kind}"
    body = "".join(f"{{ {item} }},\n" for item in items)
    return f".type = {kind}, .count = {len(items)}, .items = (const struct json[]){{\n{body}}}"


def main() -> None:
    path = Path(sys.argv[1])
    try:
        tree = json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        sys.exit(f"{path}: {error}")
    print(f'#include "json.h"\nstatic const struct json {path.stem}_json = {{ {fields(tree)} }};')


if __name__ == "__main__":
    main()
