import runpy
import subprocess
from unittest.mock import Mock

import numba
import pytest

from contract_farming.cli.first_run import minding_compilation
from contract_farming.solvers.shipping.transport import Network


def test_compiling_is_announced_and_shared_with_one_process_that_does_not_outlive_the_command(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", start := Mock())
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    said = []
    with minding_compilation(said.append):
        assert not (said or start.called)
        numba.njit(lambda: 1)(), numba.njit(lambda: 2)()
    assert [line.rpartition(": ")[2] for line in said] == ["0 functions done", "1 functions done"]
    assert start.call_count == start.return_value.kill.call_count == 1


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_second_process_reaches_the_kernels_that_ship(monkeypatch):
    shipped, solve = [], Network.recourse
    monkeypatch.setattr(Network, "recourse", lambda *given, **named: shipped.append(1) or solve(*given, **named))
    runpy.run_module("contract_farming.cli.first_run", run_name="__main__")
    assert shipped
