// The panels that share one window of time: rasters, rates and traces. Times are in ms.

const FULL_SCALE = 2 ** 32 - 1; // a spike's time at the run's end
const MOST_TICKS = 20000; // more spikes in view are drawn as their density

// The part of 0..extent that is in view.
class Span {
  constructor(extent, least) {
    Object.assign(this, { extent, least: Math.min(least, extent) });
    this.reset();
  }

  get length() {
    return this.high - this.low;
  }

  set(low, length) {
    this.low = clamp(low, 0, this.extent - length);
    this.high = this.low + length;
  }

  reset() {
    this.set(0, this.extent);
  }

  zoom(factor, anchor = 0.5) {
    const length = clamp(this.length * factor, this.least, this.extent);
    this.set(this.low + anchor * (this.length - length), length);
  }

  pan(fraction) {
    this.set(this.low + fraction * this.length, this.length);
  }
}

class Timeline {
  constructor(section, duration) {
    Object.assign(this, { section, panels: [], time: new Span(duration, duration * 1e-7) });
    this.readout = element("output", { id: "window" });
    const button = (text, act) => element("button", { onclick: () => this.change(act) }, text);
    section.classList.add("timeline");
    section.append(
      element(
        "div",
        { className: "controls" },
        button("Zoom in", () => this.time.zoom(0.5)),
        button("Zoom out", () => this.time.zoom(2)),
        button("Earlier", () => this.time.pan(-0.5)),
        button("Later", () => this.time.pan(0.5)),
        button("All", () => this.reset()),
        this.readout,
        element("span", { className: "note" }, "Drag to pan. The wheel zooms time, or with Shift the neurons."),
      ),
    );
    new ResizeObserver(() => this.change()).observe(section);
  }

  get axis() {
    const [unit, scale] = this.time.length > 2000 ? ["s", 1000] : ["ms", 1];
    const name = (value) => formatNumber(value / scale, 12);
    return { low: this.time.low, high: this.time.high, label: `time (${unit})`, name };
  }

  reset() {
    this.time.reset();
    for (const panel of this.panels) panel.rows?.reset();
  }

  // However many changes come, there is one drawing in a frame.
  change(act) {
    act?.();
    this.request ??= requestAnimationFrame(() => {
      this.request = null;
      const digits = 4 + Math.ceil(Math.log10(this.time.high / this.time.length));
      this.readout.value = `${formatNumber(this.time.low, digits)} to ${formatNumber(this.time.high, digits)} ms`;
      for (const panel of this.panels) panel.draw(this.axis);
    });
  }

  add(title, remark, panel, ...others) {
    this.panels.push(panel);
    Object.assign(panel.canvas, { role: "img", ariaLabel: title });
    this.section.append(element("h3", {}, title, " ", element("small", {}, remark)), ...others, panel.canvas);
    this.listen(panel);
  }

  listen({ canvas, rows }) {
    const place = (event) => {
      const { width, height } = Plot.area(canvas);
      return { x: (event.offsetX - MARGIN.left) / width, y: 1 - (event.offsetY - MARGIN.top) / height };
    };
    const onWheel = (event) => {
      const { x, y } = place(event);
      const factor = Math.exp(clamp((event.deltaY || event.deltaX) * (event.deltaMode ? 0.06 : 0.002), -1, 1));
      const [span, anchor] = event.shiftKey && rows ? [rows, y] : [this.time, x];
      // With nothing left to zoom out of, the wheel scrolls the page.
      if (x < 0 || (factor > 1 && span.length === span.extent)) return;
      event.preventDefault();
      this.change(() => span.zoom(factor, clamp(anchor, 0, 1)));
    };
    let grip = null;
    canvas.addEventListener("wheel", onWheel, { passive: false });
    canvas.ondblclick = () => this.change(() => this.reset());
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      grip = place(event);
    };
    canvas.onlostpointercapture = () => (grip = null);
    canvas.onpointermove = (event) => {
      if (!grip) return;
      const now = place(event);
      this.time.pan(grip.x - now.x);
      rows?.pan(grip.y - now.y);
      grip = now;
      this.change();
    };
  }
}

// One population's spikes, in the order of time.
class Spikes {
  constructor(entry, colour) {
    Object.assign(this, entry, { colour, times: decode(entry.times, Uint32Array), rows: decode(entry.rows, Uint32Array) });
    this.ids = entry.ids === undefined ? null : decode(entry.ids, Uint32Array);
    this.rowCount = Math.max(Math.ceil(this.recorded / this.stride), 1);
    this.tick = this.duration / FULL_SCALE;
  }

  idOf(row) {
    return this.ids ? this.ids[row * this.stride] : row * this.stride;
  }

  // How many have come by this time. A step's spikes may lie at its very end, and then count with it.
  countBy(time) {
    return time <= 0 ? 0 : lowerBound(this.times, time / this.tick + 1);
  }

  get remark() {
    const parts = [`${counted(this.total, "spike")} of ${counted(this.recorded, "neuron")}`];
    if (this.stride > 1) parts.push(`this page holds one neuron in ${this.stride}`);
    if (this.until < this.duration) parts.push(`only up to ${formatNumber(this.until)} ms`);
    return parts.join("; ");
  }
}

class RasterPanel {
  constructor(spikes) {
    Object.assign(this, { spikes, rows: new Span(spikes.rowCount, 1), canvas: element("canvas", { className: "raster" }) });
    const rgb = [1, 3, 5].map((at) => parseInt(spikes.colour.slice(at, at + 2), 16));
    // From clear, through the population's colour, to nearly black.
    const shade = (level) => [...rgb.map((part) => part * Math.min(1, 1.6 - (1.3 * level) / 255)), level && 30 + 1.5 * level];
    this.shades = new Uint32Array(Uint8ClampedArray.from({ length: 1024 }, (_, k) => shade(k >> 2)[k & 3]).buffer);
  }

  draw(time) {
    const { spikes, rows } = this;
    const name = (row) => String(spikes.idOf(row));
    const plot = new Plot(this.canvas, time, { low: rows.low - 0.5, high: rows.high - 0.5, label: "neuron", whole: true, name });
    const [first, end] = [spikes.countBy(time.low), spikes.countBy(time.high)];
    if (first === end) plot.say("no spikes");
    else if ((end - first) * rows.length <= MOST_TICKS * rows.extent && this.countInView(first, end) <= MOST_TICKS)
      this.drawTicks(plot, first, end);
    else this.drawDensity(plot, first, end);
  }

  countInView(first, end) {
    const [all, low, high] = [this.spikes.rows, this.rows.low - 1, this.rows.high];
    let count = 0;
    for (let k = first; k < end; k++) count += all[k] > low && all[k] < high;
    return count;
  }

  drawTicks(plot, first, end) {
    const { times, rows, tick, colour } = this.spikes;
    const [low, high] = [this.rows.low - 1, this.rows.high];
    const height = Math.max((0.8 * plot.height) / this.rows.length, end - first > 3000 ? 1.5 : 3);
    plot.inside((pen) => {
      pen.fillStyle = colour;
      for (let k = first; k < end; k++) {
        if (rows[k] <= low || rows[k] >= high) continue;
        pen.fillRect(plot.across(times[k] * tick) - 0.7, plot.down(rows[k]) - height / 2, 1.4, height);
      }
    });
  }

  // Every cell holds the same number of neurons, or else stripes would show.
  countCells(plot, first, end) {
    const rows = this.spikes.rows;
    const lowest = Math.floor(this.rows.low);
    const inCell = Math.ceil(this.rows.length / plot.height);
    const [width, height] = [Math.ceil(plot.width), Math.ceil((Math.ceil(this.rows.high) - lowest) / inCell)];
    const counts = new Uint32Array(width * height);
    const limit = height * inCell;
    for (let column = 0, k = first; column < width; column++) {
      const stop = Math.min(this.spikes.countBy(plot.x.low + ((column + 1) / width) * (plot.x.high - plot.x.low)), end);
      for (const top = column * height; k < stop; k++) {
        const row = rows[k] - lowest;
        if (row >= 0 && row < limit) counts[top + ((row / inCell) | 0)]++;
      }
    }
    return { counts, width, height, low: lowest - 0.5, high: lowest + limit - 0.5 };
  }

  drawDensity(plot, first, end) {
    const { counts, width, height, low, high } = this.countCells(plot, first, end);
    let [sum, squares] = [0, 0];
    for (let k = 0; k < counts.length; k++) {
      sum += counts[k];
      squares += counts[k] * counts[k];
    }
    // The cell of a typical spike gets the population's own colour.
    const gain = sum ? (110 * sum) / squares : 0;
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let column = 0, k = 0; column < width; column++) {
      for (let row = height - 1; row >= 0; row--)
        pixels[row * width + column] = this.shades[Math.min(Math.ceil(gain * counts[k++]), 255)];
    }
    this.cells = Object.assign(this.cells ?? element("canvas"), { width, height });
    this.cells.getContext("2d").putImageData(image, 0, 0);
    plot.inside((pen) => {
      pen.imageSmoothingEnabled = false;
      pen.drawImage(this.cells, MARGIN.left, plot.down(high), plot.width, plot.down(low) - plot.down(high));
    });
  }
}

// Lines, each {label, colour, points(timeAxis, pixels)}, which can be switched off one by one.
class LinePanel {
  constructor(lines, label, fromZero, redraw) {
    Object.assign(this, { lines, label, fromZero, canvas: element("canvas") });
    this.boxes = lines.map(() => element("input", { type: "checkbox", checked: true, onchange: () => redraw() }));
    this.boxes.forEach((box, k) => (box.style.accentColor = lines[k].colour));
    const labels = lines.map((line, k) => element("label", {}, this.boxes[k], " ", line.label));
    this.legend = element("div", { className: "legend" }, ...labels);
  }

  draw(time) {
    const shown = this.lines.filter((_, k) => this.boxes[k].checked);
    const points = shown.map((line) => line.points(time, Plot.area(this.canvas).width));
    const plot = new Plot(this.canvas, time, axisAround(points, this.label, this.fromZero));
    shown.forEach((line, k) => plot.line(points[k], line.colour));
  }
}

// Bins are whole steps, since others would hold unequal numbers of them.
function rateLine(spikes, step) {
  const points = (time, pixels) => {
    const wanted = (4 * (time.high - time.low)) / pixels;
    const bin = step * Math.max(roundStep(wanted / step), 1);
    const found = [];
    for (let k = Math.floor(time.low / bin); k * bin < Math.min(time.high, spikes.until * (1 - 1e-9)); k++) {
      const [start, stop] = [k * bin, Math.min((k + 1) * bin, spikes.until)];
      const rate = (1000 * (spikes.countBy(stop) - spikes.countBy(start))) / (stop - start) / spikes.rowCount;
      found.push(start, rate, stop, rate);
    }
    return found;
  };
  return { label: spikes.name, colour: spikes.colour, points };
}

// Of the points in one pixel, only the lowest and the highest are drawn.
function traceLine(entry, colour) {
  const [times, values] = [decode(entry.times, Float64Array), decode(entry.values, Float64Array)];
  const points = (time, pixels) => {
    const first = Math.max(lowerBound(times, time.low) - 1, 0);
    const end = Math.min(lowerBound(times, time.high) + 1, times.length);
    const run = Math.ceil((end - first) / pixels);
    const found = [];
    for (let start = first; start < end; start += run) {
      let [lowest, highest] = [start, start];
      for (let k = start + 1; k < Math.min(start + run, end); k++) {
        if (values[k] < values[lowest] || Number.isNaN(values[lowest])) lowest = k;
        if (values[k] > values[highest] || Number.isNaN(values[highest])) highest = k;
      }
      for (const k of new Set([Math.min(lowest, highest), Math.max(lowest, highest)])) found.push(times[k], values[k]);
    }
    return found;
  };
  return { label: entry.label, colour, points, end: times.at(-1) ?? 0 };
}
