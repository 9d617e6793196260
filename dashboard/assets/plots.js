"use strict";

// Saving what a plot shows as CSV: a row for each point of each trace that has a name.
// A trace's `meta` (Saved, in archive/charts/description.py) may rename it, and add or correct columns.

// "PSA, 5 % damping (cm/s²)" becomes psa_5_pct_damping_cm_s2.
function columnName(title) {
  const spelt = title.normalize("NFKD").replaceAll("%", " pct ").replaceAll("°", " deg ").toLowerCase();
  return spelt.match(/[\p{L}\p{N}]+(\.\d+)?/gu)?.join("_") ?? "value";
}

function plainText(label) {
  const entities = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "<br>": "; ", "\u200b": "" };
  return String(label).replace(/&(lt|gt|amp);|<br>|\u200b/g, (found) => entities[found]);
}

// As in archive/core/text.py, text that a spreadsheet would run gets a leading apostrophe.
function csvCell(value) {
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
  const text = /^(\s*[-=+@]|[\t\r])/.test(value ?? "") ? `'${value}` : String(value ?? "");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function wrapped(longitude) {
  return Math.abs(longitude) <= 180 ? longitude : ((((longitude + 180) % 360) + 360) % 360) - 180;
}

function mapPlace(x, y) {
  return { "Longitude (°)": Number(wrapped(x).toFixed(6)), "Latitude (°)": Number(y.toFixed(6)) };
}

function* cellRows(trace) {
  const { bdata, shape } = trace.customdata;
  const values = new Float32Array(Uint8Array.from(atob(bdata), (byte) => byte.charCodeAt(0)).buffer);
  const [rows, columns, depth] = String(shape).split(",").map(Number);
  for (let cell = 0; cell < rows * columns; cell++) {
    const place = mapPlace(trace.x0 + (cell % columns) * trace.dx, trace.y0 + Math.floor(cell / columns) * trace.dy);
    const own = trace.meta.cells.map((title, i) => [title, Number(values[cell * depth + i].toPrecision(5))]);
    yield { series: trace.name, ...place, ...Object.fromEntries(own) };
  }
}

function* pointRows(trace, layout) {
  const meta = trace.meta ?? {};
  const [across, up] = ["x", "y"].map((letter) => meta[letter] ?? layout[`${letter}axis`].title.text);
  let piece = 0;
  for (const [i, x] of trace.x.entries()) {
    const y = trace.y[i];
    if (x === null) piece++;
    if (x === null || y === null) continue;
    const row = { series: plainText(meta.pieces?.[piece] ?? meta.series ?? trace.name) };
    Object.assign(row, layout.meta?.map ? mapPlace(x, y) : { [across]: meta.true_x?.[i] ?? x, [up]: y });
    if (trace.error_y) {
      row[`Bar below, ${up}`] = (trace.error_y.arrayminus ?? trace.error_y.array)[i];
      row[`Bar above, ${up}`] = trace.error_y.array[i];
    }
    for (const [title, values] of Object.entries(meta.columns ?? {})) row[title] = values[i];
    if (trace.text?.[i]) row.label = plainText(trace.text[i]);
    if (typeof trace.customdata?.[i] === "string") row.page = trace.customdata[i];
    yield row;
  }
}

function plotCsv(plot, note) {
  const named = plot.data.filter((trace) => trace.name);
  const rows = named.flatMap((trace) => [...(trace.type === "heatmap" ? cellRows(trace) : pointRows(trace, plot.layout))]);
  const titles = new Set(["series"]);
  for (const row of rows) for (const title in row) titles.add(title);
  if (note && rows.length) rows[0].note = note;
  const last = ["label", "page"].filter((title) => titles.delete(title));
  const columns = [...titles, ...last, ...(note ? ["note"] : [])];
  const lines = rows.map((row) => columns.map((title) => csvCell(row[title])));
  return [columns.map(columnName), ...lines].map((cells) => `${cells.join(",")}\n`).join("");
}

document.addEventListener("click", (event) => {
  const frame = event.target.closest(".save-plot")?.closest(".plot");
  const plot = frame?.querySelector(".js-plotly-plot");
  if (!plot?.data) return;
  const marks = [...document.querySelectorAll("#page h1 .badge.simulated")].map((badge) => badge.textContent);
  const unreal = [...new Set([...marks, plot.layout.meta?.note])].filter(Boolean).map((mark) => `${mark}.`);
  const note = [...unreal, frame.querySelector(".partial").textContent].join(" ").trim();
  const heading = frame.closest(".card")?.querySelector("h2")?.textContent ?? "plot";
  const href = URL.createObjectURL(new Blob([plotCsv(plot, note)], { type: "text/csv" }));
  const download = `${columnName(`${location.pathname} ${heading}`).slice(0, 100)}.csv`;
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});

window.dash_clientside = Object.assign({}, window.dash_clientside, {
  plots: {
    // A cell of a shaking map carries its median, sigma and Vs30.
    readOut(click, figure) {
      const point = click?.points?.[0];
      const about = figure.data[point?.curveNumber]?.meta?.readout;
      if (!about) return window.dash_clientside.no_update;
      const [median, sigma, vs30] = [0, 1, 2].map((i) => point.customdata[i]);
      const shown = (value) => Number(value.toPrecision(3));
      const [low, high] = [-sigma, sigma].map((step) =>
        shown(about.sigma === "ln" ? median * Math.exp(step) : median + step),
      );
      const east = wrapped(point.x);
      const place = `${Math.abs(point.y).toFixed(3)}°${point.y < 0 ? "S" : "N"} ${Math.abs(east).toFixed(3)}°${east < 0 ? "W" : "E"}`;
      return `${place}: ${about.label} ${shown(median)}${about.unit}, sigma ${sigma.toFixed(2)} (${low} to ${high}${about.unit}), on Vs30 ${Math.round(vs30)} m/s`;
    },
  },
});
