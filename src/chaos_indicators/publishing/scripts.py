"""The scripts that show widgets in a page with no kernel."""

import logging
import shutil
import subprocess
import tarfile
import tempfile
from importlib.resources import files
from pathlib import Path

from ..files import atomic_write, cache_folder

log = logging.getLogger("chaos_indicators")

#: Each script's npm package and its place in it, in the order in which a page loads them.
PACKAGES = {
    "require.js": ("requirejs@2.3.7", "require.js"),
    "embed-amd.js": ("@jupyter-widgets/html-manager@1.0.14", "dist/embed-amd.js"),
}
_CDN = "https://cdn.jsdelivr.net/npm"

# anywidget's front end comes with its Python package, so it is always served from the book.
_CONFIGURE = """\
require.config({paths: {anywidget: new URL("anywidget", document.currentScript.src).href}});
"""


def _fetch(npm: str, package: str, member: str) -> Path:
    kept = cache_folder("npm") / f"{package}/{member}".replace("/", "_")
    if not kept.exists():
        with tempfile.TemporaryDirectory() as folder:
            command = [npm, "pack", package, "--ignore-scripts", "--fetch-retries=0", "--silent"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=120)
            with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
                script = archive.extractfile(f"package/{member}")
                assert script is not None
                with atomic_write(kept) as file:
                    shutil.copyfileobj(script, file)
    return kept


def place_widget_scripts(static: Path) -> dict[str, dict[str, str]]:
    """Put the scripts under `static`, and give myst-nb's setting `nb_ipywidgets_js` for them."""
    folder = static / "widgets"
    folder.mkdir(parents=True)
    (folder / "anywidget.js").write_bytes(
        (files("anywidget") / "nbextension/index.js").read_bytes()
    )
    (folder / "configure.js").write_text(_CONFIGURE)
    try:
        if (npm := shutil.which("npm")) is None:
            raise FileNotFoundError("npm was not found")
        for name, source in PACKAGES.items():
            shutil.copyfile(_fetch(npm, *source), folder / name)
        loader, manager = (f"widgets/{name}" for name in PACKAGES)
    except (OSError, subprocess.SubprocessError) as error:
        log.warning("The widget scripts are not bundled (%s): the book links to their CDN.", error)
        loader, manager = (f"{_CDN}/{package}/{member}" for package, member in PACKAGES.values())
    return {loader: {}, "widgets/configure.js": {}, manager: {}}
