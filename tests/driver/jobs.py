"""Jobs for real workers."""

import os
import time


def count(limit):
    print("noise that must not reach the replies")
    yield from range(limit)


def identify():
    yield os.getpid()


def hang():
    yield os.getpid()
    time.sleep(3600)


def hold_the_interpreter():
    yield os.getpid()
    sum(range(10**18))


def hoard():
    yield os.getpid()
    yield len(bytearray(300 << 20))


def crash():
    yield os.getpid()
    os.abort()


def divide(divisor):
    yield os.getpid()
    yield 1 // divisor


def crash_at_once():
    yield os.abort()


def remember():
    yield os.getpid()
    return os.getpid()


def recall(kept):
    yield os.getpid(), kept
