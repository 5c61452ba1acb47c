"""Jobs for worker processes, apart from the tests so that a worker imports little."""

import os


def process_id(_path):
    return os.getpid()
