// The dialogue that saves the present view as SVG or PNG, at a size that does not depend on the window.

const UNITS_AN_INCH = 120; // Of the pens, which makes the text about 7 pt in print.
const INCHES = { in: 1, mm: 1 / 25.4, px: 1 / 300 };
const USUAL_SIDE = 760; // In units, the side of a square as large as a figure that is asked for in pixels.
const LEAST_SIDE = 140; // In units. A smaller figure would be all legend.
const MOST_PIXELS_A_SIDE = 16_000; // Browsers make no larger canvas.
const MOST_PIXELS = 120_000_000;

class FigureDialog {
  constructor(dialog, view) {
    Object.assign(this, { dialog, view, form: dialog.querySelector("form") });
    this.fields = this.form.elements;
    this.unit = this.fields.unit.value;
    this.form.oninput = () => this.#preview();
    this.form.onsubmit = () => void this.#save();
    one("#export-cancel").onclick = () => dialog.close();
  }

  open() {
    this.#preview();
    this.dialog.showModal();
  }

  // The figure's `size` in the pens' units, and a PNG's `sharpness` in pixels to one of those.
  get #request() {
    const [width, height, dpi] = ["width", "height", "dpi"].map((name) => this.fields[name].valueAsNumber);
    const inPixels = this.unit === "px";
    const units = inPixels
      ? Math.min(1, USUAL_SIDE / Math.sqrt(width * height))
      : INCHES[this.unit] * UNITS_AN_INCH;
    return {
      isPng: this.fields.format.value === "png",
      size: { width: width * units, height: height * units },
      sharpness: inPixels ? 1 / units : dpi / UNITS_AN_INCH,
      dpi: inPixels ? undefined : dpi,
      lengths: [width, height].map((length) => `${length}${this.unit}`),
    };
  }

  #preview() {
    this.#followUnit();
    const { isPng, size, sharpness } = this.#request;
    this.fields.dpi.disabled = this.fields.dpi.parentElement.hidden = !isPng || this.unit === "px";
    const [across, down] = [size.width, size.height].map((side) => Math.round(side * sharpness));
    let refusal = "";
    if (isPng && (Math.max(across, down) > MOST_PIXELS_A_SIDE || across * down > MOST_PIXELS)) {
      refusal = "A browser cannot make a PNG that large. Lower the size or the dots an inch, or choose SVG.";
    } else if (!(Math.min(size.width, size.height) >= LEAST_SIDE)) {
      refusal = "That is too small for a drawing and its legend.";
    }
    this.fields.width.setCustomValidity(refusal);
    const promise = isPng
      ? `The picture will have ${number(across)} × ${number(down)} pixels.`
      : "Its text and shapes can be edited.";
    one("#export-note").textContent = refusal || promise;
    if (!refusal)
      this.#paint(new CanvasPen(one("#preview"), size, 1200 / Math.max(size.width, size.height)), size);
  }

  // Another unit keeps the figure's size.
  #followUnit() {
    const unit = this.fields.unit.value;
    for (const field of unit === this.unit ? [] : [this.fields.width, this.fields.height]) {
      const length = (field.valueAsNumber * INCHES[this.unit]) / INCHES[unit];
      field.value = Number(length.toFixed(unit === "in" ? 2 : 0));
    }
    this.unit = unit;
  }

  async #save() {
    const { isPng, size, sharpness, dpi, lengths } = this.#request;
    const canvas = element("canvas");
    const pen = isPng ? new CanvasPen(canvas, size, sharpness) : new SvgPen(size, ...lengths);
    this.#paint(pen, size);
    if (isPng) download("network.png", await pngOf(canvas, dpi));
    else download("network.svg", new Blob([pen.toString()], { type: "image/svg+xml" }));
  }

  #paint(pen, size) {
    const { scene, camera: onScreen } = this.view;
    const camera = new Camera(scene, { ...size });
    // What is in sight decides the legend, and the legend decides the room. Two rounds all but settle both.
    let legend;
    for (let round = 0; round < 2; round++) {
      camera.follow(onScreen);
      legend = legendOf(
        scene,
        scene.circles.filter((circle) => camera.sees(camera.place(circle))),
        size,
      );
      camera.size.height = size.height - legend.height;
    }
    camera.follow(onScreen);
    paintScene(pen, scene, camera);
    legend.paint(pen);
  }
}
