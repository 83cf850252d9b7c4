"""The rules that keep the folders apart."""

import ast
import re
from pathlib import Path

from jaxcoint._registry import BUILT_IN
from jaxcoint.methods import Method, get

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
                # kernels/ is the public face of methods/.
                if folder in folders - {own} and private and own != "kernels":
                    reached.append(f"{path.name}: {node.module}")
    assert reached == []


def test_nothing_outside_methods_names_a_method_or_touches_a_private_member():
    kinds = [type(get(name, **{"order": 1} if name == "gibbs" else {})) for name in BUILT_IN]
    classes = {kind.__name__ for kind in kinds}
    private = {name for kind in kinds for name in dir(kind) if re.match("_[a-z]", name)}
    assert "_skew" in private and private & set(dir(Method)) == {"_abc_impl"}
    reached = []
    for path in set(PACKAGE.rglob("*.py")) - set((PACKAGE / "methods").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.alias) and node.name in classes:
                reached.append(f"{path.name}: {node.name}")
            if isinstance(node, ast.Attribute) and node.attr in private:
                reached += [f"{path.name}: {node.attr}"] * (ast.unparse(node.value) != "self")
    assert reached == []
