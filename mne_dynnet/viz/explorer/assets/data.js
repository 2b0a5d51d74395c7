// The content of the page, and what is chosen of it.
//
// A *frame* is one network: a sample of the epoch or, at rest, a state. A *sequence*
// gives times with their stays in states and, at rest, the frame of each time. A *set*
// holds frame × edge means and SDs and frame × node values for the map, for all trials
// or a condition; a set with `parts` is the difference of two others.

const ARRAYS = { f4: Float32Array, i4: Int32Array, u1: Uint8Array, u2: Uint16Array };

function unpack(_, value) {
  if (value?.base64 === undefined) return value;
  const letters = atob(value.base64);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new ARRAYS[value.array](bytes.buffer);
}

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent, unpack);
const { names, rows, columns, head } = data;
const nEdges = rows.length;
const atRest = "nStates" in data;
const links = data.links?.found ?? [];

const chosen = {
  set: data.sets[0],
  sequence: data.sequences[0],
  step: 0,
  mode: "change",
  count: 0,
  node: null,
  // Either { edge: index } or { link }.
  followed: null,
};

const timeNow = () => chosen.sequence.times[chosen.step];
const frameNow = () => chosen.sequence.frames?.[chosen.step] ?? chosen.step;
const stayAt = (time) =>
  chosen.sequence.stays.find(([start, end]) => time > start - 1e-6 && time < end - 1e-6);
const stateNow = () => stayAt(timeNow())?.[2];

function nearestStep(time) {
  const distances = chosen.sequence.times.map((own) => Math.abs(own - time));
  return distances.reduce((best, own, i) => (own < distances[best] ? i : best), 0);
}

function read(values, frame, edge) {
  const at = frame * nEdges + edge;
  return values.levels ? values.low[edge] + values.step[edge] * values.levels[at] : values[at];
}

// Returns a function from an edge to the value that is drawn for it.
function edgeValues(set, frame, mode) {
  if (set.parts) {
    const [first, second] = set.parts.map((index) => data.sets[index].mean);
    return (edge) => read(first, frame, edge) - read(second, frame, edge);
  }
  if (mode === "level") return (edge) => read(set.mean, frame, edge);
  return (edge) => read(set.mean, frame, edge) - set.reference[edge];
}

function isSignificant(set, state, edge) {
  const bit = state * nEdges + edge;
  return Boolean((set.significant[bit >> 3] >> (bit & 7)) & 1);
}

const touches = (edge, node) => rows[edge] === node || columns[edge] === node;

// Returns the edges to draw, the largest first, and how many there were to choose from.
function edgesNow() {
  const { set, mode, node, count } = chosen;
  const valueOf = edgeValues(set, frameNow(), mode);
  const state = stateNow();
  const best = [];
  let total = 0;
  for (let edge = 0; edge < nEdges; edge++) {
    if (node !== null && !touches(edge, node)) continue;
    if (mode === "significant" && !isSignificant(set, state, edge)) continue;
    total++;
    const value = valueOf(edge);
    const size = mode === "level" ? value : Math.abs(value);
    if (best.length === count && !(size > best[count - 1]?.size)) continue;
    let place = best.length;
    while (place > 0 && best[place - 1].size < size) place--;
    best.splice(place, 0, { edge, value, size });
    best.length = Math.min(best.length, count);
  }
  return { best, total };
}

const linksNow = () =>
  links.filter((link) => link.state === stateNow() && link.differs === Boolean(chosen.set.parts));

const edgeName = (edge) => names[rows[edge]] + (data.directed ? " → " : "–") + names[columns[edge]];
const linkTitle = (link) => `${link.ocular ? "Ocular link" : "Link"} ${linkName(link)}`;
const linkName = (link) => link.nodes.map((node) => names[node]).join("–");
