"""The scripts that show widgets in a page with no kernel."""

import logging
import shutil
import subprocess
import tarfile
import tempfile
from importlib.resources import files
from pathlib import Path

from chaos_indicators.files import atomic_write, cache_folder

log = logging.getLogger("chaos_indicators")

#: Each script's npm package and its place in it, in the order in which a page loads them.
PACKAGES = {
    "require.js": ("requirejs@2.3.7", "require.js"),
    "embed-amd.js": ("@jupyter-widgets/html-manager@1.0.14", "dist/embed-amd.js"),
}
_CDN = "https://cdn.jsdelivr.net/npm"

# Modules are then looked for beside this script first. anywidget's comes with its Python package.
_CONFIGURE = 'require.config({baseUrl: new URL(".", document.currentScript.src).href});\n'
#: Where the widget manager asks for its icon font.
_FONT_FOLDERS = ("@jupyter-widgets", "@jupyter-widgets/html-manager/dist")


def _fetch(npm: str, package: str) -> Path:
    kept = cache_folder("npm") / f"{package.replace('/', '_')}.tgz"
    if not kept.exists():
        with tempfile.TemporaryDirectory() as folder:
            command = [npm, "pack", package, "--ignore-scripts", "--fetch-retries=0", "--silent"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=120)
            with atomic_write(kept) as file:
                file.write(next(Path(folder).glob("*.tgz")).read_bytes())
    return kept


def _unpack(archive: Path, script: str, destination: Path) -> None:
    with tarfile.open(archive) as tar:
        for member in tar:
            name = Path(member.name).name
            places = [destination] if member.name == f"package/{script}" else []
            if name.endswith(".woff2"):
                places = [destination.parent / folder / name for folder in _FONT_FOLDERS]
            for place in places:
                content = tar.extractfile(member)
                assert content is not None
                place.parent.mkdir(parents=True, exist_ok=True)
                place.write_bytes(content.read())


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
        for name, (package, script) in PACKAGES.items():
            _unpack(_fetch(npm, package), script, folder / name)
        loader, manager = (f"widgets/{name}" for name in PACKAGES)
    except (OSError, subprocess.SubprocessError) as error:
        log.warning("The widget scripts are not bundled (%s): the book links to their CDN.", error)
        loader, manager = (f"{_CDN}/{package}/{member}" for package, member in PACKAGES.values())
    return {loader: {}, "widgets/configure.js": {}, manager: {}}
