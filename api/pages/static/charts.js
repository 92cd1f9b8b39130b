// Draws each [data-plot] with Chart.js, and reads its values out to the keyboard.
// The attribute holds a Plot of couplingdesk/algorithms/views.py. Its texts reach the page as text only.
"use strict";

(() => {
  // Told apart with any colour vision. Lines also differ by dash, and points by shape.
  const COLOURS = ["#1f5f99", "#c77c00", "#009e73", "#cc79a7", "#3d9bd1", "#6b6b6b", "#a65628", "#332288"];
  const DASHES = [[], [9, 3], [2, 2], [9, 3, 2, 3]];
  const LIMIT_DASHES = [[6, 4], [2, 3], [10, 3, 2, 3]];
  const SHAPES = ["circle", "rect", "rectRot", "star"];
  const LINES = ["line", "steps", "limit"];
  const RED = "#b3261e";
  const GREY = "#b8c1cc";
  const MOST_IN_TOOLTIP = 10;

  function format(value, decimals) {
    const digits = Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 };
    const fixed = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    // Adding 0 turns -0 into 0.
    return (value + 0).toLocaleString("en", decimals == null ? digits : fixed);
  }

  function namePlace(plot, series, at) {
    return plot.labels ? plot.labels[at] : `${plot.x_title}: ${format(series.x[at], 1)}`;
  }

  function describe(plot, series, at) {
    if (series.values[at] == null) return `${series.name}: no value`;
    const from = series.lows?.[at] == null ? "" : `${format(series.lows[at], plot.decimals)} to `;
    const note = series.notes?.[at] ? ` (${series.notes[at]})` : "";
    return `${series.name}: ${from}${format(series.values[at], plot.decimals)} ${plot.unit}${note}`;
  }

  function pointsOf(plot, series) {
    if (!plot.labels) return series.values.map((y, at) => ({ x: series.x[at], y }));
    if (!series.lows) return series.values;
    return series.values.map((high, at) => (high == null ? null : [series.lows[at] ?? high, high]));
  }

  // Whether the series is a limit that has one value throughout.
  function isLevel(series) {
    return series.style === "limit" && series.values.every((value) => value === series.values[0]);
  }

  // Draws each level limit from edge to edge, even across a single bar.
  function drawLevels(chart, plot) {
    const { ctx, chartArea: area } = chart;
    plot.series.forEach((series, n) => {
      if (!isLevel(series) || series.values[0] == null || !chart.isDatasetVisible(n)) return;
      const at = chart.scales[plot.horizontal ? "x" : "y"].getPixelForValue(series.values[0]);
      ctx.save();
      Object.assign(ctx, { strokeStyle: RED, lineWidth: 1.5 });
      ctx.setLineDash(chart.data.datasets[n].borderDash);
      ctx.beginPath();
      ctx.moveTo(...(plot.horizontal ? [at, area.top] : [area.left, at]));
      ctx.lineTo(...(plot.horizontal ? [at, area.bottom] : [area.right, at]));
      ctx.stroke();
      ctx.restore();
    });
  }

  function legendOf(chart, plot) {
    const keys = plot.series.map((series, n) => {
      const style = chart.data.datasets[n];
      const shape = style.type === "bar" ? "rect" : style.pointStyle ?? "line";
      return {
        text: series.name, datasetIndex: n, hidden: !chart.isDatasetVisible(n), fontColor: Chart.defaults.color,
        pointStyle: shape, fillStyle: style.backgroundColor, strokeStyle: style.backgroundColor,
        lineDash: style.borderDash, lineWidth: 2,
      };
    });
    return keys.filter((_, n) => plot.series[n].style !== "background");
  }

  // Returns a series' options for Chart.js. `turn` counts the coloured series before this one, and `limit` the limits.
  function styleOf(series, turn, limit) {
    const colour = COLOURS[turn % COLOURS.length];
    const alone = ({ dataIndex: at }) => series.values[at - 1] == null && series.values[at + 1] == null;
    const line = {
      type: "line", borderColor: colour, backgroundColor: colour, borderWidth: 2, pointHoverRadius: 5,
      borderDash: DASHES[turn % DASHES.length], pointRadius: (point) => (alone(point) ? 3 : 0), order: 1,
    };
    const red = { borderColor: RED, backgroundColor: RED };
    const dots = { ...line, showLine: false, borderDash: [], borderWidth: 1, pointHoverRadius: 8 };
    return {
      line,
      steps: { ...line, stepped: "middle" },
      background: {
        ...line, stepped: "middle", borderColor: GREY, backgroundColor: GREY, borderWidth: 1, borderDash: [],
        order: 3,
      },
      limit: {
        ...line, ...red, stepped: "middle", borderWidth: 1.5, order: 0, stack: `limit ${limit}`,
        borderDash: LIMIT_DASHES[limit % LIMIT_DASHES.length],
        ...(isLevel(series) && { showLine: false, pointRadius: 0 }),
      },
      points: { ...dots, pointRadius: 3.5, pointStyle: SHAPES[turn % SHAPES.length] },
      marks: { ...dots, ...red, pointRadius: 7, pointStyle: "triangle", order: 0 },
      bars: { type: "bar", backgroundColor: colour, maxBarThickness: 36, grouped: !series.lows, order: 3 },
      whiskers: { type: "bar", backgroundColor: "#586474", barThickness: 2, grouped: false, order: 4 },
    }[series.style];
  }

  function datasetsOf(plot) {
    let turn = 0;
    let limit = 0;
    return plot.series.map((series) => {
      const style = styleOf(series, turn, limit);
      if (series.style === "limit") limit += 1;
      else if (!["background", "whiskers"].includes(series.style)) turn += 1;
      return { label: series.name, data: pointsOf(plot, series), ...style };
    });
  }

  function scalesOf(plot) {
    const title = (text) => ({ display: true, text });
    const ticks = { callback: (value) => format(value), maxTicksLimit: 8 };
    const values = {
      type: plot.log_scale ? "logarithmic" : "linear", title: title(plot.unit), stacked: plot.stacked, ticks,
      grace: "3%", beginAtZero: !plot.log_scale && plot.series.some((s) => s.style === "bars" && !s.lows),
    };
    const places = plot.labels
      ? {
        type: "category", title: title(plot.x_title), stacked: plot.stacked, grid: { display: false },
        ticks: { maxRotation: 0, autoSkipPadding: 16, autoSkip: !plot.horizontal },
      }
      : { type: "linear", title: title(plot.x_title), ticks: { ...ticks, maxRotation: 0 } };
    if (!plot.horizontal) return { x: places, y: values };
    return { x: values, y: { ...places, title: { display: false } } };
  }

  // A long name beside a bar is broken into lines, so that it leaves room for the bar on a phone.
  function wrapLabel(label) {
    return label.match(/\S.{0,17}(?=\s|$)|\S{1,18}/g) ?? [label];
  }

  function draw(canvas, readout, plot) {
    const together = plot.labels && plot.series.length <= MOST_IN_TOOLTIP;
    const seriesOf = (item) => plot.series[item.datasetIndex];
    const axis = plot.horizontal ? "y" : "x";
    return new Chart(canvas, {
      data: { labels: plot.horizontal ? plot.labels.map(wrapLabel) : plot.labels ?? [], datasets: datasetsOf(plot) },
      plugins: [{ afterDatasetsDraw: (chart) => drawLevels(chart, plot) }],
      options: {
        // On a phone a long tooltip does not fit, so a tap also puts its values below the chart.
        onClick: (_, found) => {
          const items = found.slice(0, MOST_IN_TOOLTIP);
          if (!items.length) return;
          const values = items.map((item) => describe(plot, seriesOf(item), item.index));
          readout.textContent = `${namePlace(plot, seriesOf(items[0]), items[0].index)}. ${values.join(". ")}`;
        },
        animation: false, maintainAspectRatio: false, indexAxis: axis, scales: scalesOf(plot),
        interaction: together ? { mode: "index", axis, intersect: false } : { mode: "nearest", intersect: false },
        plugins: {
          legend: {
            position: "bottom",
            labels: {
              usePointStyle: true, boxHeight: 8, generateLabels: (chart) => legendOf(chart, plot),
              pointStyleWidth: plot.series.some((series) => LINES.includes(series.style)) ? 22 : undefined,
            },
          },
          tooltip: {
            filter: (_, n) => n < MOST_IN_TOOLTIP,
            callbacks: {
              title: ([item]) => (item ? namePlace(plot, seriesOf(item), item.dataIndex) : ""),
              label: (item) => describe(plot, seriesOf(item), item.dataIndex),
            },
          },
        },
      },
    });
  }

  // Reads values out by keyboard: one pair of arrows goes along a series, and the other to the next series.
  function followKeys(area, readout, chart, plot) {
    const filled = plot.series.filter((series) => series.values.length);
    const [back, on, previous, next] = plot.horizontal
      ? ["ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"]
      : ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"];
    const along = { [back]: -1, [on]: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };
    const across = { [previous]: -1, [next]: 1 };
    let which = Math.max(0, filled.findIndex((series) => series.style !== "background"));
    let at = 0;

    function highlight(active) {
      chart.setActiveElements(active);
      chart.tooltip.setActiveElements(active, { x: 0, y: 0 });
      chart.render();
    }

    function show() {
      const series = filled[which];
      if (!series) return;
      at = Math.max(0, Math.min(at, series.values.length - 1));
      readout.textContent = `${namePlace(plot, series, at)}. ${describe(plot, series, at)}`;
      highlight(series.values[at] == null ? [] : [{ datasetIndex: plot.series.indexOf(series), index: at }]);
    }

    area.addEventListener("focus", () => area.matches(":focus-visible") && show());
    window.addEventListener("resize", () => highlight([]));
    area.addEventListener("blur", () => highlight([]));
    area.addEventListener("keydown", (event) => {
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (event.key === "Escape") return highlight([]);
      if (event.key in along) at += along[event.key];
      else if (event.key in across) which = (which + across[event.key] + filled.length) % filled.length;
      else return;
      event.preventDefault();
      show();
    });
  }

  function createElement(tag, attributes) {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  }

  function replaceWithChart(holder) {
    const plot = JSON.parse(holder.dataset.plot);
    const area = createElement("div", {
      class: "plot", tabindex: 0, role: "application", "aria-roledescription": "chart",
      "aria-label": `${plot.title}. The arrow keys give its values.`,
    });
    const canvas = createElement("canvas", { role: "img", "aria-label": plot.title });
    const readout = createElement("p", { class: "note readout", "aria-live": "polite" });
    readout.textContent = "Point at the chart, or move through it with the arrow keys.";
    if (plot.horizontal) {
      const lines = Math.max(...plot.labels.map((label) => wrapLabel(label).length), 1);
      const bars = plot.stacked ? 1 : plot.series.filter((series) => series.style === "bars").length;
      area.style.height = `${9 + (0.5 + Math.max(lines, bars)) * plot.labels.length}rem`;
    }
    area.append(canvas);
    holder.replaceChildren(area, readout);
    followKeys(area, readout, draw(canvas, readout, plot), plot);
  }

  // Most pages have no chart, and never load the library.
  const holders = document.querySelectorAll("[data-plot]");
  if (!holders.length) return;
  const library = createElement("script", { src: new URL("vendor/chart-4.6.3.umd.min.js", document.currentScript.src) });
  library.addEventListener("load", async () => {
    await document.fonts.ready;
    Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
    Chart.defaults.color = "#586474";
    holders.forEach(replaceWithChart);
  });
  document.head.append(library);
})();
