"""The UNO add-in. It is copied into the extension and runs in Calc's own Python, which has none of our libraries."""

import json
import os
import struct
import subprocess
import threading
from typing import Any

import unohelper
from com.sun.star.lang import Locale, XServiceInfo, XServiceName
from com.sun.star.sheet import XAddIn
from org.deskquant import XFunctions

SERVICE = "org.deskquant.Functions"
SERVICES = (SERVICE, "com.sun.star.sheet.AddIn")
ERROR_NUMBERS = {"#VALUE!": 519, "#NUM!": 503, "#N/A": 32767}

with open(os.path.join(os.path.dirname(__file__), "deskquant.json")) as stream:
    SETTINGS = json.load(stream)


class Helper:
    """The pricing process, started at the first call and again if it has died."""

    def __init__(self) -> None:
        self._process: Any = None
        self._lock = threading.Lock()

    def call(self, name: str, values: list) -> list:
        request = json.dumps([name, values]) + "\n"
        with self._lock:
            for _ in range(2):
                try:
                    return self._exchange(request)
                except (OSError, ValueError):
                    self._stop()
        return [[{"error": "#N/A"}, f"deskquant cannot run {SETTINGS['python']}: run deskquant addin install again"]]

    def _exchange(self, request: str) -> list:
        if self._process is None:
            self._process = subprocess.Popen(
                # -E and -P keep Calc's own Python settings and the working folder off the import path.
                [SETTINGS["python"], "-E", "-P", "-m", "addin.hosts.calc.server"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self._process.stdin.write(request)
        self._process.stdin.flush()
        return json.loads(self._process.stdout.readline())

    def _stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()
        self._process = None


HELPER = Helper()


def incoming(value: Any) -> Any:
    """A reference's cells, in which Calc marks an error value as void."""
    if not hasattr(value, "getDataArray"):
        return value
    return [["#ERROR!" if cell is None else cell for cell in row] for row in value.getDataArray()]


def outgoing(cell: Any) -> Any:
    """To Calc, an error value is a NaN that carries the error's number."""
    if isinstance(cell, dict):
        return struct.unpack("<d", struct.pack("<Q", 0x7FF8_0000_0000_0000 | ERROR_NUMBERS[cell["error"]]))[0]
    return cell


class Functions(unohelper.Base, XFunctions, XAddIn, XServiceName, XServiceInfo):
    """Names and help come from CalcAddIns.xcu; Calc asks for this interface all the same."""

    def __init__(self, context: Any) -> None:
        self._locale = Locale("en", "US", "")

    def getServiceName(self) -> str:
        return SERVICE

    getImplementationName = getServiceName

    def supportsService(self, name: str) -> bool:
        return name in SERVICES

    def getSupportedServiceNames(self) -> tuple:
        return SERVICES

    def setLocale(self, locale: Any) -> None:
        self._locale = locale

    def getLocale(self) -> Any:
        return self._locale

    def getProgrammaticFuntionName(self, name: str) -> str:  # UNO's own spelling
        return name

    getDisplayFunctionName = getProgrammaticFuntionName

    def getFunctionDescription(self, *_: Any) -> str:
        return ""

    getDisplayArgumentName = getArgumentDescription = getFunctionDescription

    def getProgrammaticCategoryName(self, name: str) -> str:
        return "Add-In"

    getDisplayCategoryName = getProgrammaticCategoryName


def _method(name: str) -> Any:
    def call(self: Functions, *values: Any) -> tuple:
        return tuple(tuple(map(outgoing, row)) for row in HELPER.call(name, list(map(incoming, values))))

    return call


for _name in SETTINGS["functions"]:
    setattr(Functions, _name, _method(_name))

g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Functions, SERVICE, SERVICES)
