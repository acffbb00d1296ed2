import ast
from graphlib import TopologicalSorter
from pathlib import Path

import agents


def test_no_files_import_each_other_in_a_circle():
    """`agents.rl` imports its optional parts inside functions, which counts too."""
    root, imports = Path(agents.__file__).parent.parent, {}
    for file in root.glob("agents/**/*.py"):
        module = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        nodes = ast.walk(ast.parse(file.read_text("utf-8")))
        imports[module] = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    order = list(TopologicalSorter(imports).static_order())  # raises on a cycle
    assert order.index("agents.lse") < order.index("agents.model")
