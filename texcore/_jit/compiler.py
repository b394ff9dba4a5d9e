"""`python -m texcore._jit.compiler` compiles the calls on its input's lines into the cache.

It answers each with a line, which is empty or else says what went wrong. A process compiles one
kernel at a time whatever its threads, so `ahead` starts one of these for each core.
"""

import os
import sys
from importlib import import_module
from typing import Any

from texcore._jit.kernels import kernels
from texcore._jit.signatures import KernelCall

LOWEST_PRIORITY = 19


def find_kernel(call: KernelCall) -> Any:
    import_module(call.kernel.rpartition(".")[0])
    return kernels[call.kernel]


def main() -> None:
    if "--idle" in sys.argv and hasattr(os, "nice"):
        os.nice(LOWEST_PRIORITY)
    for line in sys.stdin:
        call, failure = KernelCall(*line.rstrip("\n").split("\t")), ""
        try:
            find_kernel(call).compile(call.make_signature())
        except Exception as error:
            failure = f"{call.kernel}: {error!r}"
        print(failure, flush=True)
    os._exit(0)  # taking Numba apart would only keep the user waiting


if __name__ == "__main__":
    main()
