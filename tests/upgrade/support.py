"""Expectations, waiting and test content."""

import random
import time

MIB = 1 << 20
TIMEOUT_S = 60
STARTED = time.monotonic()


class Failure(Exception):
    """The product has broken a promise."""


def say(text):
    print(f"{time.monotonic() - STARTED:4.0f} s  {text}", flush=True)


def expect(condition, complaint):
    if not condition:
        raise Failure(complaint)


def expect_equal(found, wanted, what):
    if found != wanted:
        raise Failure(f"{what}: expected {wanted!r:.600}, but found {found!r:.600}")


def expect_kept(found, wanted, what):
    """Like expect_equal for JSON, except that `found` may have additional fields."""
    if isinstance(wanted, dict) and isinstance(found, dict):
        for field, value in wanted.items():
            expect(field in found, f"{what}: '{field}' is gone")
            expect_kept(found[field], value, f"{what}, {field}")
    elif isinstance(wanted, list) and isinstance(found, list) and len(found) == len(wanted):
        for index, value in enumerate(wanted):
            expect_kept(found[index], value, f"{what}[{index}]")
    else:
        expect_equal(found, wanted, what)


def eventually(check, *arguments):
    """Repeats `check` until it raises no Failure, and returns its result. After the timeout, the last Failure stands."""
    deadline = time.monotonic() + TIMEOUT_S
    while True:
        try:
            return check(*arguments)
        except Failure:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.2)


def content(name, size=100):
    """Returns bytes that depend only on the arguments, and that share no block with those of another name."""
    return random.Random(name).randbytes(size)
