// What a narrow screen needs beyond the theme.

addEventListener("DOMContentLoaded", () => {
  const narrow = matchMedia("(max-width: 700px)");

  // A phone would shrink the picture's own file to its width again, so it is enlarged in place.
  for (const link of document.querySelectorAll("a.full-size")) {
    link.addEventListener("click", (event) => {
      if (!narrow.matches) return;
      event.preventDefault();
      const share = event.offsetX / link.clientWidth;
      link.classList.toggle("enlarged");
      link.scrollLeft = share * link.scrollWidth - link.clientWidth / 2;
    });
  }

  const overflowing = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      target.classList.toggle("scrolls", target.scrollWidth > target.clientWidth + 1);
    }
  });
  document.querySelectorAll(".wide-table, .pst-scrollable-table-container").forEach((box) => overflowing.observe(box));

  document.addEventListener("click", (event) => event.target.closest("dialog a[href]")?.closest("dialog").close());
});
