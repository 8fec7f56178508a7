document.addEventListener("click", (event) => {
  const figure = event.target.closest("figure button")?.parentElement;
  if (!figure) return;
  const svg = figure.querySelector("svg");
  const link = document.createElement("a");
  link.href = "data:image/svg+xml;charset=utf-8," + encodeURIComponent(new XMLSerializer().serializeToString(svg));
  link.download = figure.id + "-" + svg.getAttribute("aria-label").split(":")[0].replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60) + ".svg";
  link.click();
});
