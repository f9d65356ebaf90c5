// The map as a Bokeh figure, for the screen and for a file.
import { label, MARGIN, ROW, serialised, sheet, widthOf } from "./drawing.js";
import { document, element } from "./elements.js";
import { rampColours } from "./ramps.js";
import { lookOf, MISSING } from "./study.js";

const { Bokeh } = globalThis;
const AT = { x: { field: "x" }, y: { field: "y" } };
const LEGEND_ROWS = 26;
const MAP_SIZE = 580;

function padded(values) {
  const low = Math.min(...values);
  const high = Math.max(...values);
  const margin = 0.06 * (high - low) || 1;
  return [low - margin, high + margin];
}

export function mapChart(study, options) {
  const [x_range, y_range] = study.places.map(padded);
  const [x_axis_label, y_axis_label] = study.axes;
  const figure = Bokeh.Plotting.figure({
    x_range,
    y_range,
    x_axis_label,
    y_axis_label,
    outline_line_color: null,
    ...options,
  });
  figure.toolbar.logo = null;
  const bare = { major_label_text_font_size: "0px", major_tick_line_color: null, minor_tick_line_color: null };
  for (const axis of [...figure.xaxes, ...figure.yaxes]) axis.setv({ ...bare, axis_label_text_font_style: "normal" });
  for (const grid of [...figure.xgrids, ...figure.ygrids]) grid.visible = false;

  const source = (...names) =>
    new Bokeh.ColumnDataSource({ data: Object.fromEntries(names.map((name) => [name, []])) });
  const points = source("x", "y", "colour", "shape", "alpha");
  const marks = source("x", "y", "text");
  const ring = source("x", "y");
  const size = Math.max(4, Math.min(12, 220 / Math.sqrt(study.names.length)));
  const ink = { color: { field: "colour" }, alpha: { field: "alpha" }, marker: { field: "shape" } };
  figure.scatter({ ...AT, ...ink, source: points, size, line_width: size > 6 ? 1.5 : 1 });
  figure.scatter({ ...AT, source: ring, size: size + 10, fill_color: null, line_color: "black", line_width: 2 });
  // Many colours are hard to tell apart, so each group also carries its label.
  const { glyph } = figure.text({
    ...AT,
    source: marks,
    text: { field: "text" },
    text_align: "center",
    text_baseline: "bottom",
    y_offset: -6,
    text_color: "black",
    text_font_style: "bold",
    text_font_size: "12px",
  });
  glyph.setv({ background_fill_color: "white", background_fill_alpha: 0.8, padding: 1 });
  return { figure, points, marks, ring };
}

export const show = (chart, place) => Bokeh.Plotting.show(chart.figure, place);

function colourBar({ ramp, low, high, title, unit }) {
  const color_mapper = new Bokeh.LinearColorMapper({ palette: rampColours(ramp, 64), low, high });
  return new Bokeh.ColorBar({
    color_mapper,
    title: [title, unit].filter(Boolean).join(", "),
    title_text_font_style: "normal",
    width: 14,
  });
}

// Bokeh's own legend takes the room of the plot when it is exported.
function withLegend(svg, looks) {
  const step = widthOf(looks.map((look) => look.label)) + 30;
  const entries = looks.flatMap((look, place) => {
    const x = MAP_SIZE + MARGIN + step * Math.floor(place / LEGEND_ROWS);
    const y = ROW * (2 + (place % LEGEND_ROWS));
    return [label(x, y, look.glyph, { fill: look.colour }), label(x + 16, y, look.label)];
  });
  const plot = new globalThis.DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const width = MAP_SIZE + MARGIN + step * Math.ceil(looks.length / LEGEND_ROWS);
  return serialised(sheet("", "", width, MAP_SIZE, [plot, ...entries]));
}

// `shown` is the chart on the screen, and `codes` are those of its points.
export async function mapAsSvg(study, shown, colouring, codes, title) {
  const width = MAP_SIZE + (colouring.ramp ? 80 : 0);
  const chart = mapChart(study, { output_backend: "svg", toolbar_location: null, title, width, height: MAP_SIZE });
  for (const name of ["x_range", "y_range"]) {
    chart.figure[name].setv({ start: shown.figure[name].start, end: shown.figure[name].end });
  }
  for (const name of ["points", "marks"]) chart[name].data = { ...shown[name].data };
  if (colouring.ramp) chart.figure.add_layout(colourBar(colouring), "right");
  const place = document.body.appendChild(element("div", { class: "offstage" }));
  const view = await show(chart, place);
  await view.ready;
  const svg = view.export("svg").ctx.get_serialized_svg(true);
  view.remove();
  place.remove();
  if (colouring.ramp) return svg;
  const present = [...colouring.entries.keys(), MISSING].filter((code) => codes.includes(code));
  return withLegend(svg, present.map((code) => lookOf(colouring, code)));
}
