"""Parses, outlines, compiles and prints again modules of the standard library."""
import ast
import importlib
import inspect
import json
import pydoc
import sys

for name in sys.argv[1:]:
    module = importlib.import_module(name)
    tree = ast.parse(inspect.getsource(module))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    print(json.dumps({function.name: ast.dump(function) for function in functions}, indent=2))
    compile(ast.unparse(tree), name, "exec")
    print(pydoc.render_doc(module))
