// Draws the network at the slider's time, from the data that frames.py writes.
(async () => {
  "use strict";
  const element = (id) => document.getElementById(id);
  const data = JSON.parse(element("data").textContent);
  if (!window.DecompressionStream) {
    element("count").textContent = "This part needs a browser from 2023 or later.";
    return;
  }
  function unpacked(text) {
    const letters = atob(text);
    const bytes = new Uint8Array(letters.length).map((_, k) => letters.charCodeAt(k));
    return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
  }
  const positions = new Uint32Array(await unpacked(data.positions).arrayBuffer());
  const sizes = new Float32Array(await unpacked(data.sizes).arrayBuffer());
  const plotly = document.createElement("script");
  plotly.textContent = await unpacked(element("packed-plotly").textContent).text();
  element("packed-plotly").replaceWith(plotly);

  const MOST_LINES = 400;
  const MOST_NAMES = 110;
  const WIDTHS = [0.6, 1.2, 2, 3, 4.2];
  const [NEGATIVE, POSITIVE] = ["#2166ac", "#b2182b"];
  const COLOURS = [[0, NEGATIVE], [0.5, "#f7f7f7"], [1, POSITIVE]];
  const FONT = "system-ui, sans-serif";
  const CONFIG = {
    displaylogo: false,
    typesetMath: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
    toImageButtonOptions: { format: "svg", filename: "network" },
  };

  // Plotly reads tags in any text, and %{...} in templates; so we escape, and use no template.
  const plain = (text) => text.replace(/[&<>]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  const short = (text) => ([...text].length > 18 ? [...text].slice(0, 17).join("") + "…" : text);
  const count = data.order.length;
  const names = data.order.map((node) => plain(data.nodes[node]));
  const labels = data.order.map((node) => plain(short(data.nodes[node])));
  const places = new Map(data.order.map((node, place) => [node, place]));
  const angles = names.map((_, place) => Math.PI / 2 - (2 * Math.PI * place) / count);
  const [xs, ys] = [angles.map(Math.cos), angles.map(Math.sin)];
  const directed = data.lags > 0;
  const nodeSize = Math.max(3, Math.min(16, 700 / count));
  const narrow = element("graph").clientWidth < 450;
  const fontSize = (count <= 30 ? 12 : count <= 60 ? 10 : 8) * (narrow ? 0.8 : 1);

  // In pixels. Plotly's own margins let an axis' title fall on the names once the slider moves.
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `${fontSize}px ${FONT}`;
  const nameRoom = Math.max(...data.nodes.map((name) => pen.measureText(short(name)).width));

  const limit = data.limit; // of the one scale for all times

  function entriesAt(stop) {
    const nodes = data.nodes.length;
    const columns = nodes * Math.max(data.lags, 1);
    const entries = [];
    for (let k = data.starts[stop]; k < data.starts[stop + 1]; k++) {
      const [target, source] = [Math.floor(positions[k] / columns), positions[k] % nodes];
      if (!places.has(target) || !places.has(source)) continue;
      const [from, to, size] = [places.get(source), places.get(target), sizes[k]];
      const weight = (size * data.targetUnits[target]) / data.sourceUnits[source];
      const block = Math.floor((positions[k] % columns) / nodes);
      const lag = data.lags > 1 ? ` at lag ${block + 1}` : "";
      const text =
        `${names[from]} ${directed ? "→" : "–"} ${names[to]}${lag}<br>` +
        `weight ${weight.toPrecision(3)}, standardised ${size.toPrecision(3)}`;
      entries.push({ from, to, size, text });
    }
    return entries;
  }

  // The strongest entry of each pair of different nodes.
  function links(entries) {
    const pairs = new Map();
    for (const entry of entries) {
      const { from, to } = entry;
      const key = directed || from < to ? from * count + to : to * count + from;
      if (from !== to && !pairs.has(key)) pairs.set(key, entry);
    }
    return [...pairs.values()];
  }

  // A point of a curve that bows inwards, and to one side so that opposite edges stay apart.
  function along({ from, to }, t) {
    const side = directed ? 0.06 : 0;
    const x = 0.25 * (xs[from] + xs[to]) + side * (ys[to] - ys[from]);
    const y = 0.25 * (ys[from] + ys[to]) - side * (xs[to] - xs[from]);
    const mix = (a, middle, b) => (1 - t) ** 2 * a + 2 * t * (1 - t) * middle + t * t * b;
    return [mix(xs[from], x, xs[to]), mix(ys[from], y, ys[to])];
  }

  function lineTraces(edges) {
    const grade = (size) => Math.ceil(Math.min(Math.abs(size) / limit, 1) * WIDTHS.length) - 1;
    return WIDTHS.flatMap((width, level) =>
      [NEGATIVE, POSITIVE].map((color, positive) => {
        const points = edges
          .filter(({ size }) => grade(size) === level && size > 0 === Boolean(positive))
          .flatMap((edge) => [...Array.from({ length: 13 }, (_, k) => along(edge, k / 12)), []]);
        return {
          x: points.map((point) => point[0] ?? null),
          y: points.map((point) => point[1] ?? null),
          mode: "lines",
          line: { color, width: count > 40 ? width / 2 : width, simplify: false },
          opacity: 0.3 + 0.14 * level,
          hoverinfo: "skip",
        };
      }),
    );
  }

  // Arrowheads, which also carry the hover labels; they are unseen if edges have no direction.
  function headTrace(edges) {
    const at = directed ? 0.8 : 0.5;
    const heading = (edge) => {
      const [a, b] = [along(edge, at - 0.01), along(edge, at + 0.01)];
      return (Math.atan2(b[0] - a[0], b[1] - a[1]) * 180) / Math.PI;
    };
    const strength = edges.map(({ size }) => Math.min(Math.abs(size) / limit, 1));
    return {
      x: edges.map((edge) => along(edge, at)[0]),
      y: edges.map((edge) => along(edge, at)[1]),
      text: edges.map((edge) => edge.text),
      mode: "markers",
      hoverinfo: "text",
      marker: {
        symbol: "triangle-up",
        angle: edges.map(heading),
        size: strength.map((part) => (5 + 11 * part) * (count > 40 ? 0.5 : 1)),
        color: edges.map(({ size }) => (size > 0 ? POSITIVE : NEGATIVE)),
        opacity: strength.map((part) => (directed ? 0.3 + 0.7 * part : 0)),
        line: { width: 0 },
      },
    };
  }

  function drawGraph(entries, edges) {
    const own = names.map((_, place) => entries.find((e) => e.from === place && e.to === place));
    const nodes = {
      x: xs,
      y: ys,
      text: names.map((name, place) => own[place]?.text ?? name),
      mode: "markers",
      hoverinfo: "text",
      marker: {
        size: nodeSize,
        color: own.map((entry) => entry?.size ?? 0),
        colorscale: COLOURS,
        cmin: -limit,
        cmax: limit,
        line: { color: "#4d5866", width: count > MOST_NAMES ? 0.3 : 1 },
      },
    };
    const half = element("graph").clientWidth / 2;
    const radius = Math.max(half - nameRoom - nodeSize / 2 - 8, half / 3);
    const outside = 1 + (nodeSize / 2 + 3) / radius;
    const named = 2 * Math.PI * radius > count * fontSize ? labels : [];
    const reach = named.length ? half / radius : 1.05;
    const axis = () => ({ visible: false, range: [-reach, reach] });
    const annotations = named.map((text, place) => ({
      text,
      x: outside * xs[place],
      y: outside * ys[place],
      showarrow: false,
      borderpad: 0,
      font: { size: fontSize },
      textangle: (xs[place] < 0 ? 180 : 0) - (angles[place] * 180) / Math.PI,
      xanchor: Math.abs(xs[place]) < 0.02 ? "center" : xs[place] < 0 ? "right" : "left",
      yanchor: Math.abs(ys[place]) < 0.02 ? "middle" : ys[place] < 0 ? "top" : "bottom",
    }));
    const layout = {
      xaxis: axis(),
      yaxis: { ...axis(), scaleanchor: "x" },
      annotations,
      width: element("graph").clientWidth,
      height: element("graph").clientWidth,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      showlegend: false,
      hovermode: "closest",
      font: { family: FONT },
      uirevision: 1,
    };
    Plotly.react("graph", [...lineTraces(edges), headTrace(edges), nodes], layout, CONFIG);
  }

  function cellTrace(entries) {
    const colours = {
      colorscale: COLOURS,
      colorbar: { title: { text: data.weightName, side: "right" }, thickness: 12 },
    };
    if (count > MOST_NAMES) {
      // Cells would be as small as a pixel, so each gets a mark, the strongest on top.
      const column = (name) => entries.map((entry) => entry[name]).reverse();
      const marker = { symbol: "square", size: 3.5, cmin: -limit, cmax: limit, ...colours };
      return {
        x: column("from"),
        y: column("to"),
        text: column("text"),
        mode: "markers",
        hoverinfo: "text",
        marker: { ...marker, color: column("size") },
      };
    }
    const z = names.map(() => Array(count).fill(null));
    const text = names.map(() => Array(count).fill(""));
    for (const entry of entries) {
      z[entry.to][entry.from] ??= entry.size;
      text[entry.to][entry.from] += (text[entry.to][entry.from] && "<br>") + entry.text;
    }
    const scale = { zmin: -limit, zmax: limit, ...colours };
    return { type: "heatmap", z, text, hoverinfo: "text", hoverongaps: false, ...scale };
  }

  function drawMatrix(entries) {
    const margin = { l: nameRoom + 30, r: 96, t: 20, b: nameRoom + 30 };
    const side = Math.max(element("matrix").clientWidth - margin.l - margin.r, 60);
    const step = Math.ceil((1.1 * count * fontSize) / side);
    const ticks = [...labels.keys()].filter((place) => place % step === 0);
    const axis = (title, range) => ({
      title: { text: title, standoff: 6 },
      range,
      tickvals: ticks,
      ticktext: ticks.map((place) => labels[place]),
      tickfont: { size: fontSize },
      ticks: "",
      showgrid: false,
      zeroline: false,
      showline: true,
      mirror: true,
      linecolor: "#b8c0ca",
    });
    const layout = {
      xaxis: { ...axis(directed ? "Source" : "Predictor", [-0.5, count - 0.5]), tickangle: -90 },
      yaxis: axis(directed ? "Target" : "Response", [count - 0.5, -0.5]),
      margin: { ...margin, autoexpand: false },
      width: element("matrix").clientWidth,
      height: side + margin.t + margin.b,
      font: { family: FONT },
      plot_bgcolor: "#f7f7f7",
      uirevision: 1,
    };
    Plotly.react("matrix", [cellTrace(entries)], layout, CONFIG);
  }

  const slider = element("slider");
  const last = data.rows.length - 1;

  function show() {
    const stop = slider.valueAsNumber;
    const entries = entriesAt(stop);
    const edges = links(entries);
    const total = data.totals[stop];
    const changes = data.changepoints.some(({ label }) => label === data.labels[stop]);
    element("time").textContent = data.labels[stop] + (changes ? ", a changepoint:" : ":");
    slider.setAttribute("aria-valuetext", data.labels[stop]);
    element("count").textContent =
      (data.standing[stop] || `${total || "no"} non-zero weight${total === 1 ? "" : "s"}`) +
      "." +
      (entries.length < total ? ` The matrix shows the strongest ${entries.length} weights.` : "") +
      (edges.length > MOST_LINES ? ` The circle shows the strongest ${MOST_LINES} edges.` : "");
    drawGraph(entries, edges.slice(0, MOST_LINES));
    drawMatrix(entries);
  }

  function moveTo(stop) {
    slider.value = stop;
    show();
  }

  let timer = null;
  function play(on) {
    clearTimeout(timer);
    element("play").textContent = on ? "Pause" : "Play";
    const step = () => {
      moveTo((slider.valueAsNumber + 1) % (last + 1));
      play(slider.valueAsNumber < last);
    };
    timer = on ? setTimeout(step, 120) : null;
  }

  for (const { stop, label } of data.changepoints) {
    const mark = element("marks").appendChild(document.createElement("button"));
    mark.textContent = "▲";
    mark.title = `Changepoint at ${label}`;
    mark.style.left = `${(100 * stop) / Math.max(last, 1)}%`;
    mark.onclick = () => moveTo(stop);
  }
  element("legend").textContent = [
    "Red is positive and blue negative, on one scale for all times, which the strongest may exceed.",
    "Hover for names and values.",
    directed && "Arrows lead from source to target; a node's colour is the effect of its own past.",
    !directed && "An edge has two weights, one for each of its ends as the response.",
    data.lags > 1 && "The strongest lag of each pair is drawn.",
    data.changepointCount &&
      (data.changepoints.length < data.changepointCount
        ? `▲ marks ${data.changepoints.length} of the ${data.changepointCount} changepoints.`
        : "▲ marks a changepoint."),
    last + 1 < data.rowCount && `The slider stops at ${last + 1} of the ${data.rowCount} networks.`,
    count < data.nodes.length && `Only the ${count} most connected series are drawn.`,
    data.latent && "The latent part, due to hidden factors, is not drawn.",
  ].filter(Boolean).join(" ");
  element("play").onclick = () => play(timer === null);
  slider.max = last;
  slider.oninput = window.onresize = show;
  show();
})();
