// Below the heads: the timeline of states, and the course of the edge or link followed.

const LEFT = 84;
const RIGHT = WIDTH - 16;
const TIMELINE = [HEADS_END + 26, HEADS_END + (atRest ? 56 : 82)];
const COURSE = [TIMELINE[1] + (atRest ? 84 : 48), TIMELINE[1] + (atRest ? 204 : 178)];
const HEIGHT = COURSE[1] + 40;
// Apart from the colours of the first states, which lie behind the curves.
const SET_COLORS = ["#111111", "#d55e00", "#3d3dd6"];

const timeline = add(view, "g", { id: "timeline" });
const course = add(view, "g", { id: "course" });
const cursor = add(view, "g", { id: "cursor" });

function timeScale() {
  const { times, stays } = chosen.sequence;
  const span = [
    Math.min(times[0], stays[0]?.[0] ?? Infinity),
    Math.max(times.at(-1), stays.at(-1)?.[1] ?? -Infinity),
  ];
  return linear(span, [LEFT, RIGHT]);
}

function drawStays(parent, x, [top, bottom], opacity, numbered) {
  for (const [start, end, state] of chosen.sequence.stays) {
    const width = x(end) - x(start);
    const box = { x: x(start), y: top, width, height: bottom - top };
    add(parent, "rect", { ...box, fill: category(state), "fill-opacity": opacity });
    if (numbered && width > 12) {
      const y = atRest ? bottom - 10 : top + 13;
      write(parent, String(state), { x: box.x + 3, y, "font-size": 12 });
    }
  }
}

const timeLabel = (parent, y) =>
  write(parent, "Time (s)", { x: (LEFT + RIGHT) / 2, y: y + 34, "text-anchor": "middle" });

function drawTimeline() {
  const x = timeScale();
  const [top, bottom] = TIMELINE;
  timeline.replaceChildren();
  drawStays(timeline, x, TIMELINE, atRest ? 0.6 : 0.22, true);
  axisBelow(timeline, x, bottom);
  if (atRest) {
    write(timeline, "State", { x: LEFT - 8, y: bottom - 10, "text-anchor": "end" });
    return timeLabel(timeline, bottom);
  }
  const y = linear([0, 1.45 * Math.max(...data.deviation)], [bottom, top]);
  const points = polyline(chosen.sequence.times.map(x), Array.from(data.deviation, y));
  add(timeline, "polyline", { points, fill: "none", stroke: INK, "stroke-width": 1.3 });
  axisLeft(timeline, y, LEFT, ["RMS", "deviation"], 3);
}

// Returns the title, the label of the axis, and a curve for each set that is compared.
function describeFollowed() {
  const { edge, link } = chosen.followed;
  const compared = data.sets.length > 1 && (chosen.set !== data.sets[0] || link?.differs);
  const shown = data.sets.length === 1 ? [0] : compared ? [1, 2] : [0, 1, 2];
  // With conditions, a third band would hide theirs.
  const style = (index) => ({
    name: data.sets[index].name,
    color: SET_COLORS[index],
    ...(index === 0 && shown.length > 1 && { sd: null }),
  });
  if (link) {
    const kind = link.kind === "zero_lag" ? "at zero lag" : "lagged";
    const outcome = link.reversed ? "reverses" : link.differs ? "differs" : "found";
    const test = `${outcome} in state ${link.state}, p = ${number(link.p, 2)}`;
    return {
      title: `${linkTitle(link)}, ${kind}: ${test}`,
      axis: ["Link strength", `(${Math.round(1000 * data.links.window)} ms windows)`],
      times: data.links.times,
      curves: shown.map((index) => ({ ...link.courses[index], ...style(index) })),
    };
  }
  const frames = Array.from({ length: data.nStates ?? chosen.sequence.times.length }, (_, i) => i);
  const along = (values) => values && frames.map((frame) => read(values, frame, edge));
  return {
    title: `Edge ${edgeName(edge)}${describeTest(edge)}`,
    axis: [data.measure],
    times: atRest ? frames : chosen.sequence.times,
    curves: shown.map((index) => {
      const { mean, sd, over } = data.sets[index];
      return { mean: along(mean), sd: along(sd), over, ...style(index) };
    }),
  };
}

function describeTest(edge) {
  const { set, sequence } = chosen;
  if (!set.significant) return atRest ? " in each state" : "";
  const states = [...new Set(sequence.stays.map((stay) => stay[2]))];
  const passed = states.filter((state) => isSignificant(set, state, edge));
  const where = passed.length ? `state ${passed.join(", ")}` : "no state";
  return `: significant in ${where} (${set.test})`;
}

function drawCourse() {
  const { title, axis, times, curves } = describeFollowed();
  const [top, bottom] = COURSE;
  const bound = ({ mean, sd }, side) =>
    Array.from(mean, (value, i) => value + side * (sd?.[i] || 0));
  const all = curves
    .flatMap((one) => [...bound(one, -1), ...bound(one, 1)])
    .filter(Number.isFinite);
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const y = linear([low - 0.06 * (high - low), high + 0.06 * (high - low)], [bottom, top]);
  const x = atRest ? stateScale() : timeScale();
  course.replaceChildren();
  if (!atRest) drawStays(course, x, COURSE, 0.07, false);
  if (low < 0 && high > 0)
    add(course, "path", { d: `M${LEFT},${y(0)}H${RIGHT}`, stroke: "#adb5bd" });
  // Windows may reach beyond the times of the networks.
  const inside = (values) => values.filter((_, i) => times[i] >= x.low && times[i] <= x.high);
  const xs = inside(times).map(x);
  for (const one of curves.filter(({ mean }) => Number.isFinite(mean[0]))) {
    const [lower, mean, upper] = [-1, 0, 1].map((side) => inside(bound(one, side)).map(y));
    if (atRest) {
      xs.forEach((cx, state) => {
        const whisker = { class: "spread", d: `M${cx},${lower[state]}V${upper[state]}` };
        if (one.sd?.[state]) add(course, "path", { ...whisker, stroke: INK, "stroke-width": 1.5 });
        add(course, "circle", {
          class: "mean",
          cx,
          cy: mean[state],
          r: 6,
          fill: category(state),
          stroke: INK,
        });
      });
      continue;
    }
    if (one.sd) {
      const points = `${polyline(xs, upper)} ${polyline([...xs].reverse(), lower.reverse())}`;
      add(course, "polygon", { class: "spread", points, fill: one.color, "fill-opacity": 0.16 });
    }
    const line = {
      fill: "none",
      stroke: one.color,
      "stroke-width": 1.8,
      "stroke-linejoin": "round",
    };
    add(course, "polyline", { class: "mean", points: polyline(xs, mean), ...line });
  }
  if (atRest) {
    axisBelow(course, x, bottom, times, (state) => `State ${state}`);
  } else {
    axisBelow(course, x, bottom);
    timeLabel(course, bottom);
  }
  axisLeft(course, y, LEFT, axis, 5);
  const heading = { class: "title", x: LEFT, y: top - 8, "font-weight": "bold" };
  fit(write(course, title, heading), RIGHT - LEFT);
  const spread = curves.find(({ sd }) => sd);
  const note = { class: "over", x: 4, y: bottom + 34, "font-size": 12, fill: GREY };
  fit(write(course, spread ? `Mean ± SD over ${spread.over}` : "", note), WIDTH / 2 - 10);
  if (curves.length > 1) drawKey(curves, bottom + 34);
}

function drawKey(curves, y) {
  let right = RIGHT;
  for (const { name, color } of [...curves].reverse()) {
    const text = write(course, name, { x: right, y, "text-anchor": "end", "font-size": 12 });
    fit(text, 300 / curves.length);
    right -= widthOf(text) + 5;
    add(course, "path", { d: `M${right},${y - 4}h-16`, stroke: color, "stroke-width": 2.5 });
    right -= 28;
  }
}

const stateScale = () => linear([-0.5, data.nStates - 0.5], [LEFT, RIGHT]);

function describeNow() {
  const state = stateNow();
  const time = timeNow()
    .toFixed(atRest ? 1 : 3)
    .replace(/^-(?=.*[1-9])/, "−")
    .replace("-", "");
  return `${time} s${state === undefined ? "" : `, state ${state}`}`;
}

function drawCursor() {
  const x = timeScale()(timeNow());
  cursor.replaceChildren();
  const line = { stroke: INK, "stroke-width": 1.5 };
  add(cursor, "path", { d: `M${x},${TIMELINE[0] - 4}V${TIMELINE[1]}`, ...line });
  if (atRest) {
    const box = {
      x: stateScale()(frameNow()) - 22,
      y: COURSE[0],
      width: 44,
      height: COURSE[1] - COURSE[0],
    };
    add(cursor, "rect", { ...box, fill: category(frameNow()), "fill-opacity": 0.2 });
  } else {
    add(cursor, "path", { d: `M${x},${COURSE[0]}V${COURSE[1]}`, ...line, "stroke-width": 1 });
  }
  const parts = [describeNow()];
  if (data.sets.length > 1) parts.push(chosen.set.name);
  if (data.sequences.length > 1) parts.push(chosen.sequence.name);
  if (data.ends && (timeNow() < data.ends[0] - 1e-6 || timeNow() > data.ends[1] + 1e-6)) {
    parts.push("the epoch's end biases the network here");
  }
  const words = parts.join(" · ");
  const half = Math.min(3.6 * words.length, WIDTH / 2);
  write(cursor, words, {
    x: clamp(x, half, WIDTH - half),
    y: TIMELINE[0] - 8,
    "text-anchor": "middle",
  });
}
