"""A picture that a widget can replace."""

import anywidget
import traitlets
from matplotlib.figure import Figure

from ..publishing.page import png

_SCRIPT = """
export default {
  render({ model, el }) {
    const image = el.appendChild(document.createElement("img"));
    image.alt = model.get("alt");
    image.style.maxWidth = "100%";
    const update = () => {
      URL.revokeObjectURL(image.src);
      image.hidden = !model.get("content")?.byteLength;
      if (!image.hidden) {
        image.src = URL.createObjectURL(new Blob([model.get("content")], { type: "image/png" }));
      }
    };
    model.on("change:content", update);
    update();
  },
};
"""


class Picture(anywidget.AnyWidget):
    _esm = _SCRIPT
    alt = traitlets.Unicode().tag(sync=True)
    content = traitlets.Bytes().tag(sync=True)
    figure: Figure | None = None

    def show(self, figure: Figure) -> None:
        self.content, self.figure = png(figure, dpi=90), figure
