"""Running jobs in order, and stopping them."""

import _thread
import functools
import threading
import time
import traceback
from concurrent import futures

import pytest

import teletraffic as tt
from teletraffic.simulation.replications import Runner


def last_finishes_first(number, report):
    report(0.5)
    time.sleep(0.04 * (5 - number))
    return number


JOB = functools.partial(last_finishes_first)


def test_jobs_come_back_in_order_under_a_progress_bar(capsys):
    runner = Runner(seed=1, workers=4, progress=True)
    assert list(runner.in_order(JOB, 5)) == [0, 1, 2, 3, 4]
    shown = capsys.readouterr()
    assert "Simulating" in shown.err
    assert not shown.out


def test_an_interrupt_stops_every_worker():
    model = tt.read("triangle")
    tt.simulate(model, duration="1 h", seed=1)  # so that nothing is left to compile
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        tt.simulate(model, duration="100000 d", seed=1)
    for thread in threading.enumerate():
        if thread.name.startswith("replication"):
            thread.join(60)  # the run itself would take days
            assert not thread.is_alive()


@pytest.mark.parametrize("lends_executor", [False, True])
@pytest.mark.parametrize("has_checkpoint", [False, True])
def test_every_wait_of_the_main_thread_is_short(
    lends_executor, has_checkpoint, tmp_path, monkeypatch
):
    """Windows may not let Ctrl-C interrupt a wait. Futures wait on a `Condition`."""
    timeouts = []
    wait = threading.Condition.wait

    def recorded_wait(condition, timeout=None):
        # Python itself waits, for an instant, whenever it starts a thread.
        is_starting = any(frame.name == "start" for frame in traceback.extract_stack())
        if threading.current_thread() is threading.main_thread() and not is_starting:
            timeouts.append(timeout)
        return wait(condition, timeout)

    monkeypatch.setattr(threading.Condition, "wait", recorded_wait)
    with futures.ThreadPoolExecutor(4) as pool:
        runner = Runner.checked(
            workers=4,
            cluster=pool if lends_executor else None,
            checkpoint=tmp_path if has_checkpoint else None,
        )
        assert list(runner.in_order(JOB, 5)) == [0, 1, 2, 3, 4]
    assert timeouts
    assert all(timeout is not None and timeout <= 0.5 for timeout in timeouts)
