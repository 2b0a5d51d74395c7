// Two heads: activity with the links on the left, and the network on the right.

const HEAD_TOP = 42;
const HEADS_END = HEAD_TOP + head.size[1] + 54;
const LINK_COLORS = { lagged: "#111111", both: "#111111", zero_lag: "#00875f" };
const REVERSED = { stroke: "#7b2fbe" };
const OCULAR = { stroke: "#8a8a8a", "stroke-dasharray": "1 5" };
const DOT = clamp(head.spacing / 12, 1.3, 3);
const DISC = clamp(head.spacing * 0.45, 3, head.round ? 5 : 9);
const onMap = new Set(head.map?.nodes);
const paintMap = head.map && mapPainter(byId("map"), 72);

function makeHead(id, left, title) {
  const panel = add(view, "g", { id, transform: `translate(${left} 0)` });
  const centred = { x: head.size[0] / 2, "text-anchor": "middle" };
  fit(
    write(panel, title, { ...centred, y: 15, "font-size": 14, "font-weight": "bold" }),
    head.size[0],
  );
  const caption = add(panel, "g", { class: "caption" });
  const inner = add(panel, "g", { transform: `translate(0 ${HEAD_TOP})` });
  for (const shape of head.shapes) add(inner, "polyline", { ...shape, "stroke-width": 1.2 });
  for (const { words, ...where } of head.texts) write(inner, words, { ...where, fill: GREY });
  const [nodes, lines, labels] = ["nodes", "lines", "labels"].map((name) =>
    add(inner, "g", { class: name }),
  );
  lines.setAttribute("fill", "none");
  lines.setAttribute("stroke-linecap", "round");
  const dots = head.points.map(([cx, cy]) => add(nodes, "circle", { cx, cy, r: DOT, fill: GREY }));
  const say = (words) => {
    caption.replaceChildren();
    fit(write(caption, words, { ...centred, y: 33, fill: GREY }), head.size[0]);
  };
  // `drawn` lists the lines that a click can choose.
  return { left, inner, dots, lines, labels, bar: add(panel, "g"), say, drawn: [] };
}

const activity = makeHead("activity", 0, data.mapTitle);
const network = makeHead("network", WIDTH - head.size[0], data.networkTitle);

// Returns the start, control point and end of a line between two nodes.
function curve(from, to, bend) {
  const [a, b] = [head.points[from], head.points[to]];
  let middle = [0, 1].map((k) => (a[k] + b[k]) / 2);
  // On a circle a short chord would run through its neighbours.
  if (head.round) middle = middle.map((value, k) => (value + head.size[k] / 2) / 2);
  // The bend parts the edges along one row of sensors, and the two directions of a pair.
  return [a, [middle[0] + bend * (b[1] - a[1]), middle[1] - bend * (b[0] - a[0])], b];
}

function drawLine(panel, [a, middle, b], style, arrow) {
  let d = `M${a}Q${middle} ${b}`;
  if (arrow) {
    const angle = Math.atan2(middle[1] - b[1], middle[0] - b[0]);
    const barb = (turn) => [b[0] + 8 * Math.cos(angle + turn), b[1] + 8 * Math.sin(angle + turn)];
    d += `M${barb(0.35)}L${b}L${barb(-0.35)}`;
  }
  return add(panel.lines, "path", { d, ...style });
}

// Names the nodes, leaving out those whose names would collide.
function nameNodes(panel, nodes) {
  panel.labels.replaceChildren();
  const boxes = [];
  for (const node of new Set(nodes.filter((one) => one !== null))) {
    const [cx, cy] = head.points[node];
    const r = panel === activity && !onMap.has(node) ? DISC + 1 : DOT + 2.5;
    const ring = node === chosen.node ? { r: r + 2, "stroke-width": 2 } : { r };
    add(panel.labels, "circle", { cx, cy, fill: "none", stroke: INK, ...ring });
    if (head.round) continue;
    const half = 3.7 * names[node].length + 2;
    const x = clamp(cx, half, head.size[0] - half);
    const free = (y) =>
      boxes.every((box) => Math.abs(box.x - x) > box.half + half || Math.abs(box.y - y) > 13);
    const y = [cy - r - 5, cy + r + 14].find(free);
    if (y === undefined) continue;
    boxes.push({ x, y, half });
    const where = { x, y, "text-anchor": "middle", "font-size": 12 };
    write(panel.labels, names[node], {
      ...where,
      stroke: "#fff",
      "stroke-width": 3,
      "stroke-linejoin": "round",
      "aria-hidden": true,
    });
    write(panel.labels, names[node], where);
  }
}

function mapNow() {
  const first = frameNow() * names.length;
  return chosen.set.map.subarray(first, first + names.length);
}

function drawActivity() {
  const values = mapNow();
  paintMap?.(values);
  activity.dots.forEach((dot, node) => {
    if (onMap.has(node)) return;
    const known = !Number.isNaN(values[node]);
    const fill = shade(data.colors.map, [-data.mapLimit, data.mapLimit], values[node]);
    dot.setAttribute("r", known ? DISC : DOT);
    dot.setAttribute("fill", known ? fill : "none");
    dot.setAttribute("stroke", GREY);
    dot.setAttribute("stroke-width", 0.5);
  });
  const found = linksNow();
  activity.lines.replaceChildren();
  activity.drawn = found.map((link) => {
    const path = curve(...link.nodes, 0);
    const width = chosen.followed.link === link ? 4.5 : 2.5;
    // All rims lie beneath all links, so that none cuts another.
    activity.lines.prepend(
      drawLine(activity, path, { stroke: "#fff", "stroke-width": width + 2.5 }),
    );
    const style = { class: "link", stroke: LINK_COLORS[link.kind], "stroke-width": width };
    drawLine(activity, path, { ...style, ...linkMarks(link) });
    return { path, followed: { link }, name: linkName(link) };
  });
  nameNodes(activity, [chosen.node, ...found.flatMap((link) => link.nodes)]);
  const parts = data.links ? [describeLinks(found)] : [];
  const blank = values.every(Number.isNaN);
  parts.push(
    blank ? "no power this near the end" : `${head.map ? "the map is" : "colours are"} untested`,
  );
  const words = parts.join("; ");
  activity.say(words[0].toUpperCase() + words.slice(1));
}

function linkMarks(link) {
  if (link.ocular) return OCULAR;
  if (link.reversed) return REVERSED;
  return link.weaker ? { "stroke-dasharray": "5 8" } : {};
}

function describeLinks(drawn) {
  const found = drawn.filter((link) => !link.ocular);
  const nOcular = drawn.length - found.length;
  return describeFindings(found) + (nOcular ? ` (${nOcular} ocular set aside)` : "");
}

function describeFindings(found) {
  const differing = Boolean(chosen.set.parts);
  const untested = data.links.untested[Number(differing)]?.[stateNow()];
  if (untested) return untested;
  const what = found.length ? counted(found.length, "link") : "No link";
  if (differing) return `${what} ${found.length > 1 ? "differ" : "differs"} in state ${stateNow()}`;
  return `${what} in state ${stateNow()}${chosen.set === data.sets[0] ? "" : ", of all trials"}`;
}

function edgeScale() {
  const { changeLimit, levelLimits, edgeLabel } = chosen.set;
  if (chosen.mode === "level") return [data.colors.level, levelLimits, data.measure];
  return [data.colors.change, [-changeLimit, changeLimit], edgeLabel];
}

function drawNetwork() {
  const { best, total } = edgesNow();
  const [colors, limits] = edgeScale();
  const floor = Math.max(limits[0], 0);
  network.lines.replaceChildren();
  network.drawn = best.reverse().map(({ edge, value, size }) => {
    const path = curve(rows[edge], columns[edge], head.round && !data.directed ? 0 : 0.1);
    const share = clamp((size - floor) / (limits[1] - floor || 1), 0, 1);
    const style = {
      class: "edge",
      "data-edge": edge,
      stroke: shade(colors, limits, value),
      "stroke-width": (0.6 + 2.2 * share).toFixed(2),
      "stroke-opacity": (0.45 + 0.55 * share).toFixed(2),
    };
    drawLine(network, path, style, data.directed);
    return { path, followed: { edge }, name: `${edgeName(edge)}: ${number(value, 2)}` };
  });
  const { edge } = chosen.followed;
  const ends = edge === undefined ? [] : [rows[edge], columns[edge]];
  // Among dense sensors, more names could not be told apart.
  const partners =
    chosen.node === null || head.spacing < 20
      ? []
      : best
          .slice(-5)
          .reverse()
          .flatMap((one) => [rows[one.edge], columns[one.edge]]);
  nameNodes(network, [chosen.node, ...ends, ...partners]);
  network.say(describeEdges(best.length, total));
}

function describeEdges(shown, total) {
  const at =
    (data.omitted ? " on this page" : "") +
    (chosen.node === null ? "" : ` at ${names[chosen.node]}`);
  const some =
    shown < total ? `The ${shown} ${chosen.mode === "level" ? "strongest" : "largest"} of ` : "";
  if (chosen.mode === "significant") {
    return `${some}${counted(total, "edge")}${at} significant in state ${stateNow()} (${chosen.set.test})`;
  }
  return `${some}${counted(total, "edge")}${at}, untested`;
}

function drawColorBars() {
  const top = HEAD_TOP + head.size[1] + 6;
  activity.bar.replaceChildren();
  network.bar.replaceChildren();
  const limits = [-data.mapLimit, data.mapLimit];
  colorBar(activity.bar, "map-colors", data.colors.map, limits, chosen.set.mapLabel, top);
  colorBar(network.bar, "edge-colors", ...edgeScale(), top);
  // A key to the links that this set has, in any state.
  const own = links.filter((link) => link.differs === Boolean(chosen.set.parts));
  const plain = (link) => !link.ocular && !link.reversed;
  const keys = [
    ["Lagged", (link) => plain(link) && link.kind !== "zero_lag", { stroke: LINK_COLORS.lagged }],
    ["Zero lag", (link) => plain(link) && link.kind === "zero_lag", { stroke: LINK_COLORS.zero_lag }],
    ["Weaker", (link) => plain(link) && link.weaker, { stroke: GREY, "stroke-dasharray": "5 4" }],
    ["Lag reverses", (link) => !link.ocular && link.reversed, REVERSED],
    ["Ocular", (link) => link.ocular, { ...OCULAR, "stroke-dasharray": "2 3" }],
  ].filter(([, test]) => own.some(test));
  keys.forEach(([words, , style], row) => {
    const y = top + 4 - 16 * (keys.length - 1 - row);
    add(activity.bar, "path", { d: `M4,${y}h20`, "stroke-width": 2.5, ...style });
    write(activity.bar, words, { x: 29, y: y + 4, "font-size": 12 });
  });
}

function distanceToCurve([x, y], [a, middle, b]) {
  let nearest = Infinity;
  for (let t = 0; t <= 1; t += 1 / 128) {
    const at = (k) => (1 - t) ** 2 * a[k] + 2 * t * (1 - t) * middle[k] + t ** 2 * b[k];
    nearest = Math.min(nearest, Math.hypot(at(0) - x, at(1) - y));
  }
  return nearest;
}

// Returns the node or the line at a point of the view, if there is one.
function headItemAt([x, y]) {
  const panel = x < WIDTH / 2 ? activity : network;
  const point = [x - panel.left, y - HEAD_TOP];
  const nearest = (items, distance, reach) =>
    items
      .map((item) => [distance(item), item])
      .filter(([own]) => own <= reach)
      .sort((one, other) => one[0] - other[0])[0]?.[1];
  // Planar gradiometers share a site; a second click moves on to the other.
  const nodes = names.map((name, node) => ({ node, name }));
  const toNode = ({ node }) =>
    Math.hypot(head.points[node][0] - point[0], head.points[node][1] - point[1]) +
    0.01 * (node === chosen.node);
  return (
    nearest(nodes, toNode, clamp(head.spacing / 4, 3, 9)) ??
    nearest([...panel.drawn].reverse(), ({ path }) => distanceToCurve(point, path), 5) ??
    nearest(nodes, toNode, 12)
  );
}
