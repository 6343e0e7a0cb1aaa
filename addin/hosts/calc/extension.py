"""Build the .oxt extension from the declared functions."""

import io
import json
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path
from xml.sax.saxutils import escape

from addin.functions import FUNCTIONS
from addin.functions.declaration import Argument, Function

IDENTIFIER = "org.deskquant"

_MEDIA_TYPES = {
    "functions.idl": "application/vnd.sun.star.uno-typelibrary;type=RDB",  # UNO reads IDL source: no SDK is needed
    "deskquant.components": "application/vnd.sun.star.uno-components",
    "CalcAddIns.xcu": "application/vnd.sun.star.configuration-data",
}

# Declared, not discovered: installing then runs none of our code, which could not yet see its own interface.
# With no AddIn service listed, Calc loads Python only when one of our functions is first used.
_COMPONENTS = (
    '<components xmlns="http://openoffice.org/2010/uno-components">'
    '<component loader="com.sun.star.loader.Python" uri="component.py">'
    f'<implementation name="{IDENTIFIER}.Functions">'
    f'<service name="{IDENTIFIER}.Functions"/>'
    "</implementation></component></components>"
)


def extension_bytes() -> bytes:
    """The .oxt. It records this interpreter's path, so it serves the machine on which it is built."""
    parts = {
        "META-INF/manifest.xml": _manifest(),
        "description.xml": _description(),
        "functions.idl": _interface(),
        "deskquant.components": _COMPONENTS,
        "CalcAddIns.xcu": _configuration(),
        "component.py": Path(__file__).with_name("component.py").read_text(encoding="utf-8"),
        "deskquant.json": json.dumps({"python": sys.executable, "functions": list(FUNCTIONS)}),
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()


def _manifest() -> str:
    entries = "".join(
        f'<m:file-entry m:full-path="{name}" m:media-type="{kind}"/>' for name, kind in _MEDIA_TYPES.items()
    ).replace("m:", "manifest:")
    return f'<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">{entries}</manifest:manifest>'


def _description() -> str:
    return (
        '<description xmlns="http://openoffice.org/extensions/description/2006">'
        f'<identifier value="{IDENTIFIER}"/><version value="{version("deskquant")}"/>'
        '<display-name><name lang="en">deskquant</name></display-name></description>'
    )


def _in_idl(argument: Argument) -> str:
    """IDL allows an underscore only among capitals."""
    return argument.name.upper()


def _interface() -> str:
    def parameter(argument: Argument) -> str:
        return f"[in] {'com::sun::star::table::XCellRange' if argument.table else 'any'} {_in_idl(argument)}"

    methods = "".join(
        f"    sequence< sequence< any > > {function.name}({', '.join(map(parameter, function.arguments))});\n"
        for function in FUNCTIONS.values()
    )
    return f"module org {{ module deskquant {{\ninterface XFunctions {{\n{methods}}};\n}}; }};\n"


def _configuration() -> str:
    functions = _node("AddInFunctions", "".join(map(_described, FUNCTIONS.values())), replace=False)
    return (
        '<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" oor:name="CalcAddIns" '
        'oor:package="org.openoffice.Office">'
        f"{_node('AddInInfo', _node(f'{IDENTIFIER}.Functions', functions), replace=False)}</oor:component-data>"
    )


def _described(function: Function) -> str:
    parameters = "".join(_node(_in_idl(a), _texts(DisplayName=a.name, Description=a.help)) for a in function.arguments)
    texts = _texts(DisplayName=function.name, Description=function.help, CompatibilityName=function.name)
    category = '<prop oor:name="Category"><value>Financial</value></prop>'
    return _node(function.name, texts + category + _node("Parameters", parameters, replace=False))


def _node(name: str, content: str, replace: bool = True) -> str:
    operation = ' oor:op="replace"' if replace else ""
    return f'<node oor:name="{name}"{operation}>{content}</node>'


def _texts(**texts: str) -> str:
    return "".join(
        f'<prop oor:name="{name}"><value xml:lang="en-US">{escape(text)}</value></prop>' for name, text in texts.items()
    )
