import multiprocessing
import time

import numpy as np
import pytest

from contract_farming.solvers.threads import in_parallel, limit_threads


def mark(start, stop, marks):
    marks[start:stop] += 1


def mark_all():
    with limit_threads(3):
        in_parallel(mark, 10, 1_000_000, marks := np.zeros(10))
    assert (marks == 1).all()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
def test_a_forked_process_does_not_wait_for_its_parents_threads():
    mark_all()
    child = multiprocessing.get_context("fork").Process(target=mark_all, daemon=True)
    child.start()
    child.join(30)
    assert child.exitcode == 0


def test_a_failure_is_raised_only_once_every_slice_has_ended():
    def fail_first(start, stop, marks):
        if not start:
            raise KeyError
        time.sleep(0.05)
        mark(start, stop, marks)

    with limit_threads(2), pytest.raises(KeyError):
        in_parallel(fail_first, 4, 1_000_000, marks := np.zeros(4))
    assert marks.tolist() == [0, 0, 1, 1]
