// Saves a drawn figure as PNG or SVG, in the browser, dark on white whatever the page's theme.
// The dashboard and the report share this. Streamlit drops a script in which a less-than sign precedes a letter.
window.netlagSave = (() => {
  const INK = "#1C2633", FONT = "Helvetica, Arial, sans-serif", SHARPNESS = 3;

  function download(blob, name) {
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  async function chartImage(chart, format) {
    const layout = { ...chart.layout, template: {}, paper_bgcolor: "white", updatemenus: [] };
    layout.font = { ...layout.font, color: INK, family: FONT };
    const margin = layout.margin || {};
    layout.margin = { ...margin, l: Math.max(margin.l || 0, 24), r: Math.max(margin.r || 0, 24) };
    // Points drawn by the graphics card would reach an SVG file as a bitmap.
    const data = chart.data.map((trace) => (trace.type === "scattergl" ? { ...trace, type: "scatter" } : trace));
    const image = await window.Plotly.toImage(
      { data, layout, config: { topojsonURL: chart._context.topojsonURL } },
      {
        format, imageDataOnly: true, scale: format === "png" ? SHARPNESS : 1,
        width: chart._fullLayout.width, height: chart._fullLayout.height,
      },
    );
    if (format === "svg") return new Blob([image], { type: "image/svg+xml" });
    return new Blob([Uint8Array.from(atob(image), (letter) => letter.charCodeAt(0))], { type: "image/png" });
  }

  // A network drawing is painted on a canvas, so its image is rebuilt from the nodes as they now stand.
  function networkSvg(view) {
    const body = view.eval("network").body, nodes = body.nodeIndices.map((id) => body.nodes[id]);
    const add = (parent, tag, attributes, text) => {
      const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
      Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
      if (text) element.textContent = text;
      return parent ? parent.appendChild(element) : element;
    };
    const width = view.innerWidth + 40, height = view.innerHeight + 24, { scale, translation } = body.view;
    const svg = add(null, "svg", { width, height, viewBox: `-20 -12 ${width} ${height}`, "font-family": FONT });
    add(svg, "rect", { x: -20, y: -12, width, height, fill: "white" });
    const arrow = add(svg, "marker", { id: "arrow", refX: 8, refY: 3, markerWidth: 8, markerHeight: 6, orient: "auto" });
    add(arrow, "path", { d: "M0 0L8 3L0 6z", fill: "#8A94A3" });
    const box = (element) => element.getBoundingClientRect(), top = box(view.document.querySelector("canvas")).top;
    for (const element of view.document.querySelectorAll("header > *")) {
      const { fontSize, fontWeight } = view.getComputedStyle(element), range = view.document.createRange();
      for (const part of element.childNodes) {
        range.selectNode(part);
        const { x, y, width, height } = box(range), baseline = y + 0.8 * height;
        if (part.nodeType === Node.TEXT_NODE) {
          add(svg, "text", { x, y: baseline, fill: INK, "font-size": fontSize, "font-weight": fontWeight,
            textLength: width, lengthAdjust: "spacingAndGlyphs" }, part.textContent);
          continue;
        }
        // A key to the colours: one colour, or the stops of a scale.
        const colours = part.style.background.match(/rgba?\([^)]*\)/g) || [];
        colours.forEach((fill, k) => {
          add(svg, "rect", { x: x + (k * width) / colours.length, y, width: width / colours.length, height, fill });
        });
      }
    }
    const scene = add(svg, "g", { transform: `translate(${translation.x} ${translation.y + top}) scale(${scale})` });
    for (const { from, to, options } of body.edgeIndices.map((id) => body.edges[id])) {
      const short = to.options.size / (Math.hypot(to.x - from.x, to.y - from.y) || 1);
      add(scene, "line", {
        x1: from.x, y1: from.y, x2: to.x - (to.x - from.x) * short, y2: to.y - (to.y - from.y) * short,
        stroke: "#8A94A3", "stroke-opacity": 0.5, "stroke-width": options.width,
        "marker-end": options.arrows.to.enabled ? "url(#arrow)" : "none",
      });
    }
    for (const { x, y, options } of nodes) {
      add(scene, "circle", { cx: x, cy: y, r: options.size, fill: options.color.background });
    }
    for (const { x, y, options } of nodes) {
      const size = options.font.size, place = { x, y: y + options.size + size, "text-anchor": "middle" };
      if (options.label?.trim() && size) add(scene, "text", { ...place, "font-size": size, fill: INK }, options.label);
    }
    return { text: new XMLSerializer().serializeToString(svg), width, height };
  }

  async function networkImage(frame, format) {
    const { text, width, height } = networkSvg(frame.contentWindow);
    if (format === "svg") return new Blob([text], { type: "image/svg+xml" });
    const picture = Object.assign(new Image(), { src: "data:image/svg+xml," + encodeURIComponent(text) });
    await picture.decode();
    const canvas = new OffscreenCanvas(width * SHARPNESS, height * SHARPNESS);
    canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
    return canvas.convertToBlob();
  }

  // Saves the last figure that comes before the element `place`.
  return async (button, place) => {
    const { format, name } = button.dataset, label = button.textContent;
    const figure = [...document.querySelectorAll(".js-plotly-plot, iframe")]
      .filter((each) => each.compareDocumentPosition(place) & Node.DOCUMENT_POSITION_FOLLOWING).pop();
    button.disabled = true;
    try {
      download(await (figure.tagName === "IFRAME" ? networkImage : chartImage)(figure, format), `${name}.${format}`);
    } catch (error) {
      console.error(error);
      button.textContent = "Not drawn yet: try again";
      setTimeout(() => (button.textContent = label), 3000);
    }
    button.disabled = false;
  };
})();
