"""The package's version, and where its own files and its cache are."""

import hashlib
import os
from functools import cache
from pathlib import Path

VERSION = "0.5.0"
PACKAGE = Path(__file__).parent
# A wheel carries configs/ and instances/ inside the package; a checkout has them beside it.
DATA = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent


@cache
def source_digest(*folders: str) -> str:
    """A short hash of the Python source in some of the package's folders."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted((PACKAGE / folder).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def cache_folder() -> Path:
    import platformdirs

    return Path(os.environ.get("GTSP_BENCH_CACHE") or platformdirs.user_cache_dir("gtsp-bench"))
