"""`python -m texcore._jit.shipping [--main]` compiles the kernels into this package's archive.

The environment must make Numba compile for `shipped.PROCESSOR`. `build_addon.py` sees to that.
"""

import sys
import zipfile

import numba
from numba.core.serialize import dumps

from texcore._core.progress import Progress
from texcore._jit import shipped
from texcore._jit.ahead import compile_calls
from texcore._jit.compiler import find_kernel
from texcore._jit.signatures import list_calls


def main() -> None:
    config = numba.config
    if (config.CPU_NAME, config.CPU_FEATURES) != (shipped.PROCESSOR, "+avx2") or config.BOUNDSCHECK:
        sys.exit(f"Numba is not set to compile for {shipped.PROCESSOR}.")
    first, others = list_calls()
    calls = first if "--main" in sys.argv else [*first, *others]
    if failures := compile_calls(calls, Progress()):
        sys.exit("\n".join([*failures, "If a kernel has changed, run: make signatures"]))
    with zipfile.ZipFile(shipped.ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        for call in calls:
            kernel = find_kernel(call)
            stored = kernel._cache.read_stored(call.make_signature(), kernel.targetctx)
            if stored is None:
                sys.exit(f"Numba has not stored {call.kernel}.")
            archive.writestr(shipped.name_member(call, kernel._cache.stamp), dumps(stored))


if __name__ == "__main__":
    main()
