"use strict";

// Names reach the page only through textContent, so markup in them stays text.
const MISSING = 255;
const GREY = "#c4c9ce";
const RAMP = [[240, 228, 130], [94, 201, 98], [33, 145, 140], [59, 82, 139], [68, 1, 84]];

function element(tag, text, style = {}) {
  const made = document.createElement(tag);
  made.textContent = text;
  Object.assign(made.style, style);
  return made;
}

function rampColour(share) {
  const place = Math.min(share, 0.9999) * (RAMP.length - 1);
  const [from, to] = [RAMP[Math.floor(place)], RAMP[Math.floor(place) + 1]];
  return `rgb(${from.map((value, part) => Math.round(value + (to[part] - value) * (place % 1)))})`;
}

const rounded = (number) => number.toLocaleString("en", { maximumSignificantDigits: 3 });
const codesOf = (colouring) => Uint8Array.from(atob(colouring.codes), (letter) => letter.charCodeAt(0));

class SampleMap {
  constructor(root) {
    this.data = JSON.parse(root.querySelector("script").textContent);
    for (const part of ["plot", "legend", "status"]) this[part] = root.querySelector(`.${part}`);
    [this.choice, this.search] = [root.querySelector("select"), root.querySelector("input")];
    this.rows = this.data.names.map((_, row) => row);
    this.groups = codesOf(this.data.colourings[0]);
    this.size = Math.max(4, Math.min(12, 220 / Math.sqrt(this.rows.length)));
    [this.found, this.current, this.level] = [this.rows, null, null];
    this.draw();
    this.recolour();
    this.choice.addEventListener("change", () => this.recolour());
    this.search.addEventListener("input", () => this.find());
    this.search.addEventListener("keydown", (event) => event.key === "Enter" && this.step(1));
    this.plot.addEventListener("keydown", (event) => this.onKey(event));
  }

  draw() {
    const columns = { x: [], y: [], colour: [], shape: [], alpha: [], row: [] };
    this.points = new Bokeh.ColumnDataSource({ data: columns });
    this.ring = new Bokeh.ColumnDataSource({ data: { x: [], y: [] } });
    const range = (values) => {
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const margin = 0.05 * (high - low) || 1;
      return [low - margin, high + margin];
    };
    const figure = Bokeh.Plotting.figure({
      sizing_mode: "stretch_both",
      tools: "box_zoom,pan,reset",
      x_range: range(this.data.places[0]),
      y_range: range(this.data.places[1]),
      x_axis_type: null,
      y_axis_type: null,
      outline_line_color: null,
    });
    figure.toolbar.logo = null;
    // On a phone, dragging has to scroll the page.
    if (matchMedia("(pointer: coarse)").matches) figure.toolbar.active_drag = null;
    const at = { x: { field: "x" }, y: { field: "y" } };
    const look = { fill_color: { field: "colour" }, fill_alpha: { field: "alpha" }, marker: { field: "shape" } };
    const dots = figure.scatter({ ...at, ...look, source: this.points, size: this.size, line_color: null });
    figure.scatter({ ...at, source: this.ring, size: this.size + 10, fill_color: null, line_color: "black", line_width: 2 });
    // Colours repeat beyond ten groups, so each group also carries its number.
    const centred = { text_align: "center", text_baseline: "bottom", y_offset: -6, text_font_style: "bold", text_color: "black" };
    Object.assign(centred, { background_fill_color: "white", background_fill_alpha: 0.7 });
    figure.text({ ...at, ...centred, text: { field: "name" }, text_font_size: "13px", source: this.groupLabels() });
    const hover = new Bokeh.HoverTool({ renderers: [dots], tooltips: null, visible: false });
    hover.callback = { execute: (_, { index }) => this.hover(index.indices) };
    figure.add_tools(hover);
    Bokeh.Plotting.show(figure, this.plot);
    this.tip = this.plot.parentElement.appendChild(element("div", ""));
    Object.assign(this.tip, { className: "tip", hidden: true });
    this.plot.addEventListener("pointermove", (event) => {
      const frame = this.plot.getBoundingClientRect();
      const [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
      Object.assign(this.tip.style, { left: `${x}px`, top: `${y + 16}px`, translate: `${(-100 * x) / frame.width}%` });
    });
    this.plot.addEventListener("pointerleave", () => (this.tip.hidden = true));
  }

  groupLabels() {
    const names = this.data.colourings[0].levels.filter((_, code) => this.groups.includes(code));
    const middle = (values, name) => {
      const code = this.data.colourings[0].levels.indexOf(name);
      const own = values.filter((_, row) => this.groups[row] === code).sort((a, b) => a - b);
      return own[own.length >> 1];
    };
    const [x, y] = this.data.places.map((values) => names.map((name) => middle(values, name)));
    return new Bokeh.ColumnDataSource({ data: { x, y, name: names } });
  }

  recolour() {
    this.colouring = this.data.colourings[this.choice.value];
    [this.codes, this.level] = [codesOf(this.colouring), null];
    this.fillLegend();
    this.paint();
    this.point(this.current);
  }

  colourOf(code) {
    const { levels, low, high, step } = this.colouring;
    if (code === MISSING) return GREY;
    return levels ? this.data.palette[code % this.data.palette.length] : rampColour((code * step) / (high - low || 1));
  }

  shapeOf(code) {
    return this.data.shapes[this.colouring.levels && code !== MISSING ? code % this.data.shapes.length : 0];
  }

  valueOf(code) {
    const { levels, low, step, exact, rest } = this.colouring;
    if (code === MISSING) return rest;
    return levels ? levels[code] : exact ? String(low + code) : `about ${rounded(low + code * step)}`;
  }

  paint() {
    const found = new Set(this.found);
    const stands = (row) => found.has(row) && (this.level === null || this.codes[row] === this.level);
    // What stands out is drawn last, and so are a gene's high values.
    const height = (row) => 1000 * stands(row) + (this.codes[row] === MISSING ? -1 : this.colouring.levels ? 0 : this.codes[row]);
    const rows = [...this.rows].sort((a, b) => height(a) - height(b));
    this.points.data = {
      row: rows,
      x: rows.map((row) => this.data.places[0][row]),
      y: rows.map((row) => this.data.places[1][row]),
      colour: rows.map((row) => (stands(row) ? this.colourOf(this.codes[row]) : GREY)),
      shape: rows.map((row) => this.shapeOf(this.codes[row])[0]),
      alpha: rows.map((row) => (stands(row) ? 0.9 : 0.3)),
    };
  }

  fillLegend() {
    const { levels, low, high } = this.colouring;
    const entries = [...(levels ?? []).keys(), ...(this.codes.includes(MISSING) ? [MISSING] : [])].map((code) => {
      const button = element("button", "");
      button.append(element("span", this.shapeOf(code)[1], { color: this.colourOf(code) }), ` ${this.valueOf(code)}`);
      button.ariaPressed = "false";
      button.addEventListener("click", () => {
        this.level = this.level === code ? null : code;
        for (const other of this.legend.querySelectorAll("button")) other.ariaPressed = String(other === button && this.level !== null);
        this.paint();
      });
      return button;
    });
    if (!levels) {
      const ramp = element("div", "", { background: `linear-gradient(to right, ${RAMP.map((rgb) => `rgb(${rgb})`)})` });
      const scale = Object.assign(element("div", ""), { className: "scale" });
      scale.append(element("span", rounded(low)), ramp, element("span", rounded(high)));
      entries.unshift(scale);
    }
    this.legend.replaceChildren(...entries.map((entry) => element("li", "").appendChild(entry).parentElement));
  }

  describe(row) {
    const parts = [this.data.names[row], `group ${this.data.colourings[0].levels[this.groups[row]] ?? "other"}`];
    if (this.choice.selectedIndex) parts.push(`${this.colouring.title}: ${this.valueOf(this.codes[row])}`);
    return parts.join(", ");
  }

  hover(indices) {
    this.tip.hidden = !indices.length;
    if (!indices.length) return;
    const row = this.points.data.row[Math.max(...indices)];
    this.tip.textContent = this.describe(row);
    this.point(row);
  }

  point(row) {
    this.current = row;
    const [x, y] = this.data.places.map((values) => (row === null ? [] : [values[row]]));
    this.ring.data = { x, y };
    const count = this.found === this.rows ? "" : `${this.found.length.toLocaleString("en")} found. `;
    const advice = count ? "" : "Point at a dot to name it, or use the arrow keys. A click in the legend picks out its dots.";
    this.status.textContent = count + (row === null ? advice : this.describe(row));
  }

  find() {
    const wanted = this.search.value.trim().toLowerCase();
    const names = this.data.names.map((name) => name.toLowerCase());
    this.found = wanted ? this.rows.filter((row) => names[row].includes(wanted)) : this.rows;
    this.paint();
    this.point(wanted ? (this.found.find((row) => names[row] === wanted) ?? this.found[0] ?? null) : null);
  }

  step(by) {
    const place = this.found.indexOf(this.current);
    this.point(this.found.at(place < 0 ? Math.min(by, 0) : (place + by) % this.found.length) ?? null);
  }

  onKey(event) {
    const by = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") this.point(null);
    if (!by) return;
    event.preventDefault();
    this.step(by);
  }
}

for (const root of document.querySelectorAll(".map")) root.sampleMap = new SampleMap(root);
