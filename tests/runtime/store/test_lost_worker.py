import os
import signal
from multiprocessing.connection import Connection

import pytest

from forecastlab.runtime.workers import Workers


def die_half_way_through_the_answer(report):
    def send_half(connection, content):
        os.write(connection.fileno(), content[: len(content) // 2])
        os.kill(os.getpid(), signal.SIGKILL)

    Connection._send = send_half
    return bytes(1000)


@pytest.mark.skipif(os.name == "nt", reason="Windows' pipes deliver whole messages")
def test_a_worker_killed_while_it_answers_is_noticed_and_replaced():
    with Workers.start(1) as workers:
        assert workers.submit(die_half_way_through_the_answer).exception(timeout=45)
        assert workers.submit(lambda report: 7).result(timeout=60) == 7
