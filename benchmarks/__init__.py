"""The measurements of docs/benchmarks.md. Run `python -m benchmarks [SECTION...]`.

A section is a module here with a function `section() -> str`, which returns Markdown. That
replaces what stands between `<!-- NAME -->` and `<!-- /NAME -->` in the page.
"""

import os

# On a busy machine BLAS threads wait for each other, which would flatter us beside numpy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
