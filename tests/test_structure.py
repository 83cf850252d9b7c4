"""The rules that keep the folders apart."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "jaxcoint"


def test_a_folder_imports_only_what_another_exports():
    folders = {path.name for path in PACKAGE.iterdir() if path.is_dir()}
    reached = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("jaxcoint."):
                _, folder, *inside = node.module.split(".")
                private = inside not in ([], ["_internal"]) or node.names[0].name.startswith("_")
                if folder in folders - {own} and private:
                    reached.append(f"{path.name}: {node.module}")
    assert reached == []
