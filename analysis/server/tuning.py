"""Settings for the whole process. Only entry points apply them, and before importing NumPy."""

import gc
import os
import sys


def tune() -> None:
    # The matrices are small, and on them BLAS threads only wait for one another.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pandas makes objects by the million, and by default a tenth of the time goes on scanning them.
    gc.set_threshold(50_000, 10, 10)
    # A page being drawn should not wait its turn behind a fit in the background.
    sys.setswitchinterval(0.001)
