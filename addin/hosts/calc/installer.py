"""Put the extension and its Basic forwarders into the user's LibreOffice, and take them out."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from addin.hosts.calc import forwarders
from addin.hosts.calc.extension import IDENTIFIER, extension_bytes
from quant.errors import PricingError

_USUAL_PLACES = (r"C:\Program Files\LibreOffice\program", "/Applications/LibreOffice.app/Contents/MacOS")


def install() -> None:
    library = _standard_library()
    if not (library / "script.xlb").exists():  # a first start makes the profile
        _run("soffice", "--headless", "--terminate_after_init")
    if not (library / "script.xlb").exists():
        raise PricingError(f"LibreOffice's profile is not in {_profile()}: set UserInstallation to its file:// address")
    with tempfile.TemporaryDirectory() as folder:
        extension = Path(folder, "deskquant.oxt")
        extension.write_bytes(extension_bytes())
        _unopkg("add", "--force", str(extension))
    forwarders.install(library)


def uninstall() -> None:
    _unopkg("remove", IDENTIFIER)
    forwarders.uninstall(_standard_library())


def python_is_shadowed() -> bool:
    """A Linux distribution's LibreOffice embeds the first python3 on PATH, and crashes if that is not the system's."""
    return sys.platform == "linux" and shutil.which("python3") not in (None, "/usr/bin/python3", "/bin/python3")


def _profile() -> Path:
    if "UserInstallation" in os.environ:  # LibreOffice's own setting, in its own spelling
        return Path(url2pathname(urlparse(os.environ["UserInstallation"]).path))  # noqa: SIM112
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "LibreOffice", "4")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/LibreOffice/4"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice", "4")


def _standard_library() -> Path:
    return _profile() / "user" / "basic" / "Standard"


def _unopkg(*arguments: str) -> None:
    as_root = ["--shared"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []  # it refuses root otherwise
    _run("unopkg", *arguments, *as_root)


def _run(name: str, *arguments: str) -> None:
    program = shutil.which(name) or shutil.which(name, path=os.pathsep.join(_USUAL_PLACES))
    if program is None:
        raise PricingError(f"LibreOffice was not found: install it, or put the folder of its {name} on PATH")
    done = subprocess.run([program, *arguments], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        raise PricingError(f"{name} failed (LibreOffice must be closed): {done.stderr.strip()}")
