// Two pens with the same four marks: one paints a canvas, and the other writes SVG.

const FONT_SIZE = 12;
const FONT_FAMILY = "Helvetica, Arial, sans-serif"; // What journals ask for.
const HALO = { stroke: "#ffffff", width: 3, opacity: 0.85 };
const fontOf = (bold) => `${bold ? "bold " : ""}${FONT_SIZE}px ${FONT_FAMILY}`;

class CanvasPen {
  // The canvas becomes white, with `sharpness` of its pixels to each unit of `size`.
  constructor(canvas, size, sharpness) {
    canvas.width = Math.round(size.width * sharpness);
    canvas.height = Math.round(size.height * sharpness);
    this.context = canvas.getContext("2d");
    Object.assign(this.context, { fillStyle: "#ffffff", lineJoin: "round", textBaseline: "middle" });
    this.context.fillRect(0, 0, canvas.width, canvas.height);
    this.context.scale(sharpness, sharpness);
  }

  line([x1, y1, x2, y2], { colour, opacity, width, dashed }) {
    if (dashed) this.context.setLineDash([2, 2]);
    this.context.beginPath();
    this.context.moveTo(x1, y1);
    this.context.lineTo(x2, y2);
    this.#finish({ stroke: colour, opacity, width });
    if (dashed) this.context.setLineDash([]);
  }

  circle(x, y, radius, style) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.#finish(style);
  }

  polygon(corners, style) {
    this.context.beginPath();
    for (const corner of corners) this.context.lineTo(...corner);
    this.context.closePath();
    this.#finish(style);
  }

  text(text, x, y, { bold, align = "left", halo }) {
    const { context } = this;
    Object.assign(context, { font: fontOf(bold), textAlign: align, fillStyle: INK });
    Object.assign(context, { strokeStyle: HALO.stroke, lineWidth: HALO.width, globalAlpha: HALO.opacity });
    if (halo) context.strokeText(text, x, y);
    context.globalAlpha = 1;
    context.fillText(text, x, y);
  }

  #finish({ fill, stroke, width, opacity = 1 }) {
    const { context } = this;
    context.globalAlpha = opacity;
    if (fill) {
      context.fillStyle = fill;
      context.fill();
    }
    if (stroke) {
      context.strokeStyle = stroke;
      context.lineWidth = width;
      context.stroke();
    }
  }
}

class SvgPen {
  // `width` and `height` are the figure's size in print, with a unit, as in "85mm".
  constructor(size, width, height) {
    const viewBox = `0 0 ${size.width} ${size.height}`;
    this.root = svgElement("svg", {
      width,
      height,
      viewBox,
      "font-family": FONT_FAMILY,
      "font-size": FONT_SIZE,
    });
    this.root.append(svgElement("rect", { ...size, fill: "#ffffff" }));
  }

  line([x1, y1, x2, y2], { colour, opacity, width, dashed }) {
    this.#add(
      "line",
      { x1, y1, x2, y2, "stroke-dasharray": dashed && "2 2" },
      { stroke: colour, opacity, width },
    );
  }

  circle(cx, cy, r, style) {
    this.#add("circle", { cx, cy, r }, style);
  }

  polygon(corners, style) {
    this.#add("polygon", { points: corners.flat().map(svgNumber).join(" ") }, style);
  }

  // The halo is a text of its own, and the baseline is set by hand, since editors differ on the shorter ways.
  text(text, x, y, { bold, align, halo }) {
    const place = {
      x,
      y: y + 0.35 * FONT_SIZE,
      "text-anchor": align && "middle",
      "font-weight": bold ? "bold" : undefined,
    };
    if (halo) this.#add("text", { ...place, "stroke-linejoin": "round" }, HALO).append(text);
    this.#add("text", place, { fill: INK }).append(text);
  }

  toString() {
    return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(this.root)}\n`;
  }

  #add(tag, attributes, { fill = "none", stroke, width, opacity }) {
    return this.root.appendChild(
      svgElement(tag, { ...attributes, fill, stroke, "stroke-width": width, opacity }),
    );
  }
}

function svgElement(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) made.setAttribute(name, typeof value === "number" ? svgNumber(value) : value);
  }
  return made;
}

function svgNumber(value) {
  return Number(value.toFixed(2));
}
