"""A real LibreOffice with a profile of its own, so that the tests touch nobody's installation."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl


class Calc:
    def __init__(self, folder):
        self.folder = folder
        self.library = folder / "profile" / "user" / "basic" / "Standard"
        self.environment = os.environ | {
            "UserInstallation": (folder / "profile").as_uri(),
            "UNO_SHARED_PACKAGES_CACHE": (folder / "shared").as_uri(),
            "PATH": f"/usr/bin:/bin:{Path(shutil.which('soffice')).parent}",  # Calc embeds the first python3 here
        }

    def deskquant(self, *arguments):
        self._run(sys.executable, "-c", "from addin.cli import app; app()", *arguments)

    def convert(self, path, suffix):
        out = self.folder / "converted"
        self._run("soffice", "--headless", "--convert-to", suffix, "--outdir", out, path)
        return out / f"{path.stem}.{suffix}"

    def recalculated(self, path):
        """The workbook's values, once Calc has opened, calculated and saved it."""
        return openpyxl.load_workbook(self.convert(path, "xlsx"), data_only=True)

    def _run(self, *command):
        process = subprocess.Popen(command, env=self.environment, stdin=subprocess.DEVNULL, start_new_session=True)
        try:
            assert process.wait(timeout=120) == 0
        finally:
            with contextlib.suppress(ProcessLookupError):  # an error in Basic opens a window that nobody closes
                os.killpg(process.pid, signal.SIGKILL)
