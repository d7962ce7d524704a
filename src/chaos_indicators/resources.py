"""Which code this is, for whatever must not mix the values of two versions."""

import hashlib
from pathlib import Path


def source_hash(package: Path) -> str:
    """A hash of the name and the text of every module of `package`."""
    digest = hashlib.sha256()
    files = (file for init in package.rglob("__init__.py") for file in init.parent.glob("[!.]*.py"))
    for name in sorted(file.relative_to(package).as_posix() for file in files):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r", b""))
    return digest.hexdigest()


#: The hash of the library, as it was when this process imported it.
CODE = source_hash(Path(__file__).parent)
