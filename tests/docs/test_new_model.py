"""The manual's new model, saved where it says, is in books and cells with no other edit."""

import re
import subprocess
import sys

import pytest

import quant
from tests.cases import ROOT

SOURCE = re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "new-model.md").read_text())[1]
TEXT = "bates v0=0.04 kappa=2 theta=0.05 xi=0.4 rho=-0.6 jump_rate=0.5 jump_mean=-0.1 jump_vol=0.15"
USE = f"""
from addin.cli import app
from addin.functions import FUNCTIONS
print(FUNCTIONS["SV_OPTION"]("{TEXT}", "put", 100, 95, 1, 0.03, 0.01)[0][0], flush=True)
app(["price", "book.csv"])
"""


def test_a_file_among_the_plugins_is_all_that_it_takes(tmp_path):
    (tmp_path / "deskquant_plugins").mkdir()
    (tmp_path / "deskquant_plugins" / "bates.py").write_text(SOURCE)
    assert_priced_in_a_cell_and_a_book(tmp_path)  # `python -c` has its working folder on its path.


def test_a_file_among_the_models_is_all_that_it_takes(tmp_path):
    (tmp_path / "quant" / "models").mkdir(parents=True)
    for path in [*(ROOT / "quant").iterdir(), *(ROOT / "quant" / "models").glob("*.py")]:  # links keep the kernels
        if path.name != "models":
            (tmp_path / path.relative_to(ROOT)).symlink_to(path)
    (tmp_path / "quant" / "models" / "bates.py").write_text(SOURCE)
    assert_priced_in_a_cell_and_a_book(tmp_path)


def test_a_users_model_wins_over_the_built_in_one_of_its_name(tmp_path):
    (tmp_path / "deskquant_plugins").mkdir()
    without_jumps = SOURCE.replace("Jumps(self.jump_rate,", "Jumps(1e-30 * self.jump_rate,")
    (tmp_path / "deskquant_plugins" / "bates.py").write_text(without_jumps)
    heston = quant.Heston(spot=100, rate=0.03, dividend=0.01, v0=0.04, kappa=2, theta=0.05, xi=0.4, rho=-0.6)
    assert_priced_in_a_cell_and_a_book(
        tmp_path, quant.price(heston, quant.Vanilla(option="put", strike=95, maturity=1)).price
    )


def assert_priced_in_a_cell_and_a_book(tmp_path, expected=6.305674346919):  # QuantLib's price
    (tmp_path / "book.csv").write_text(
        "model,product,option,spot,strike,maturity,rate,dividend,v0,kappa,theta,xi,rho,jump_rate,jump_mean,jump_vol\n"
        "bates,vanilla,put,100,95,1,0.03,0.01,0.04,2,0.05,0.4,-0.6,0.5,-0.1,0.15\n"
    )
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, text=True)
    in_a_cell, _, row = done.stdout.splitlines()
    assert len(SOURCE.splitlines()) <= 50
    assert float(in_a_cell) == float(row.split(",")[16]) == pytest.approx(expected, abs=1e-9)
