// Draws the report's figures, one after another so that the text can be read meanwhile.
(async () => {
  const { figures, outlines } = JSON.parse(document.getElementById("charts").textContent);
  document.querySelectorAll("button[data-format]").forEach((button) => {
    button.onclick = () => netlagSave(button, button);
  });
  for (const [number, { data, layout, frames, config, outline }] of figures.entries()) {
    const place = document.getElementById(`chart-${number}`);
    layout.font = { color: "#1C2633", family: getComputedStyle(place).fontFamily, ...layout.font };
    layout.width = place.clientWidth;
    // A page gets only a few canvases of the graphics card, and they print badly.
    data.forEach((trace) => trace.type === "scattergl" && (trace.type = "scatter"));
    const own = { responsive: false, scrollZoom: false, modeBarButtonsToRemove: ["toImage", "select2d", "lasso2d"] };
    Object.assign(config, own, outline === null ? {} : { topojsonURL: outlines[outline] });
    try {
      await Plotly.newPlot(place, { data, layout, frames, config });
    } catch (error) {
      console.error(error);
      place.textContent = "This browser could not draw this figure.";
    }
    if (!document.hidden) await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = figures.length;
})();
