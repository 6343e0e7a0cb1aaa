"""Writes the reference page of the worksheet functions from their declarations."""

from pathlib import Path

from addin.functions import FUNCTIONS

NOTE = "<!-- Written by `python -m docs.generate`. -->"


def functions_page() -> str:
    lines = [
        "# Worksheet functions",
        NOTE,
        "",
        "Arguments in brackets are optional. [In a spreadsheet](spreadsheet.md) explains models, arrays and errors.",
    ]
    for function in FUNCTIONS.values():
        names = [a.name for a in function.required] + [f"[{a.name}]" for a in function.optional]
        lines += ["", f"## {function.name}", "", function.help, "", f"    ={function.name}({', '.join(names)})"]
    helps: dict[tuple[str, str], list[str]] = {}
    for function in FUNCTIONS.values():
        for argument in function.arguments:
            helps.setdefault((argument.name, argument.help), []).append(function.name)
    lines += ["", "## Arguments", "", "| argument | meaning |", "| --- | --- |"]
    for (name, meaning), users in sorted(helps.items(), key=lambda item: (item[0][0], -len(item[1]))):
        rivals = [len(others) for (other, text), others in helps.items() if other == name and text != meaning]
        where = f" in {', '.join(users)}" if rivals and len(users) <= max(rivals) else ""
        lines.append(f"| `{name}`{where} | {meaning} |")
    return "\n".join(lines) + "\n"


PAGES = {Path(__file__).with_name("functions.md"): functions_page}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page(), encoding="utf-8")
