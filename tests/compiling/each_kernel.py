"""A program that runs those jobs of every_form.py that are the first to reach a kernel.

It is for an emulated processor, on which a form takes minutes to compile. It prints their digest.
"""

from contextlib import suppress
from unittest import mock

from relbc.kernels import table
from tests.compiling import every_form

check, start = every_form.check, table.start
started, checked = set(), set()


class RepeatError(Exception):
    """An earlier job has checked this kernel."""


def start_unless_checked(layout, problem):
    if layout.kernel in checked:
        raise RepeatError
    started.add(layout.kernel)
    return start(layout, problem)


def check_unless_a_repeat(*arguments, **options):
    started.clear()
    with mock.patch.object(table, "start", start_unless_checked), suppress(RepeatError):
        check(*arguments, **options)
        checked.update(started)


if __name__ == "__main__":
    with mock.patch.object(every_form, "check", check_unless_a_repeat):
        every_form.run_jobs()
    assert checked >= set(table.COMPILED), checked
    print(every_form.digest.hexdigest())
