// The controls, the pointer and the keys, and saving the view.

const STEPS_PER_SECOND = atRest ? 5 : Math.max(6, chosen.sequence.times.length / 10);
const slider = byId("time");

function drawMoment() {
  drawActivity();
  drawNetwork();
  drawCursor();
  slider.value = chosen.step;
  byId("now").value = describeNow();
  slider.setAttribute("aria-valuetext", describeNow());
}

function choose(changes) {
  Object.assign(chosen, changes);
  const modes = [["change", chosen.set.parts ? "Most different" : "Most changed"]];
  if (chosen.set.significant) modes.push(["significant", "Significant"]);
  if (!chosen.set.parts) modes.push(["level", "Strongest"]);
  if (!modes.some(([mode]) => mode === chosen.mode)) chosen.mode = "change";
  fill("mode", modes, chosen.mode);
  byId("node").value = chosen.node ?? "";
  listFollowable();
  slider.max = chosen.sequence.times.length - 1;
  drawColorBars();
  drawTimeline();
  drawCourse();
  drawMoment();
}

function goTo(step) {
  chosen.step = clamp(step, 0, chosen.sequence.times.length - 1);
  drawMoment();
}

function fill(id, options, value) {
  const select = byId(id);
  select.replaceChildren(...options.map(([key, words]) => new Option(words, key)));
  select.value = value;
  select.parentElement.hidden = options.length < 2 && id !== "followed";
}

// Every link, and every edge of the chosen node, can be reached without a pointer.
function listFollowable() {
  const { edge, link } = chosen.followed;
  const edges = [...rows.keys()].filter((one) => one === edge || touches(one, chosen.node));
  const ofLinks = links.map((one, index) => [
    `link ${index}`,
    `${linkTitle(one)}, ${one.differs ? "differs in " : ""}state ${one.state}`,
  ]);
  const options = [...ofLinks, ...edges.map((one) => [`edge ${one}`, `Edge ${edgeName(one)}`])];
  fill("followed", options, link ? `link ${links.indexOf(link)}` : `edge ${edge}`);
}

const middleOf = ([start, end]) => nearestStep((start + end) / 2);

// Follows a link, and goes to where it is drawn.
function showLink(link) {
  const own = chosen.sequence.stays.find((stay) => stay[2] === link.state);
  const step = stateNow() === link.state ? chosen.step : middleOf(own);
  const fitting = link.differs === Boolean(chosen.set.parts);
  const set = fitting ? chosen.set : data.sets.at(link.differs ? -1 : 0);
  byId("set").value = data.sets.indexOf(set);
  choose({ followed: { link }, step, set });
}

function skipState(direction) {
  const { times } = chosen.sequence;
  const here = stayAt(timeNow());
  let step = chosen.step;
  while (step in times && stayAt(times[step]) === here) step += direction;
  if (step in times) goTo(middleOf(stayAt(times[step])));
}

let playing = null;

function play(on) {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = on ? "Pause" : "Play";
  if (!on) return;
  if (chosen.step === Number(slider.max)) goTo(0);
  let last = performance.now();
  const tick = (now) => {
    if (now - last >= 1000 / STEPS_PER_SECOND - 8) {
      last = now;
      goTo(chosen.step + 1);
    }
    if (chosen.step < slider.max) playing = requestAnimationFrame(tick);
    else play(false);
  };
  playing = requestAnimationFrame(tick);
}

function saveView() {
  const copy = view.cloneNode(true);
  copy.querySelector("#hint").remove();
  for (const name of ["id", "role", "style"]) copy.removeAttribute(name);
  copy.setAttribute("width", WIDTH);
  copy.setAttribute("height", HEIGHT);
  const behind = add(copy, "g");
  add(behind, "rect", { width: WIDTH, height: HEIGHT, fill: "#fff" });
  if (head.map) {
    const canvas = document.createElement("canvas");
    mapPainter(canvas, 200)(mapNow());
    const { x, y, size } = mapBox();
    const rim = { cx: x + size / 2, cy: y + size / 2, r: size / 2 };
    add(add(behind, "clipPath", { id: "rim" }), "circle", rim);
    const image = add(behind, "image", {
      x,
      y,
      width: size,
      height: size,
      "clip-path": "url(#rim)",
    });
    image.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", canvas.toDataURL());
  }
  copy.prepend(behind);
  const file = new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" });
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(file);
  anchor.download = `network_${Math.round(1000 * timeNow())}ms.svg`;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60000);
}

function mapBox() {
  const { centre, radius } = head.map;
  return { x: centre[0] - radius, y: HEAD_TOP + centre[1] - radius, size: 2 * radius };
}

function pointOf(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(
    view.getScreenCTM().inverse(),
  );
  return [x, y];
}

function listenToPointer() {
  const hint = add(view, "g", { id: "hint", "pointer-events": "none" });
  const onTimeAxis = ([, y]) => y > TIMELINE[0] - 6 && y < (atRest ? TIMELINE[1] + 20 : COURSE[1]);
  const scrub = ([x]) => {
    const { low, high } = timeScale();
    goTo(nearestStep(linear([LEFT, RIGHT], [low, high])(x)));
  };
  view.addEventListener("pointerdown", (event) => {
    const point = pointOf(event);
    if (event.button !== 0) return;
    if (onTimeAxis(point)) {
      play(false);
      view.setPointerCapture(event.pointerId);
      return scrub(point);
    }
    if (point[1] > HEADS_END) return;
    const item = headItemAt(point);
    if (item?.followed) choose({ followed: item.followed });
    else choose({ node: item && item.node !== chosen.node ? item.node : null });
  });
  view.addEventListener("pointermove", (event) => {
    const point = pointOf(event);
    if (view.hasPointerCapture(event.pointerId)) return scrub(point);
    const item = headItemAt(point);
    view.style.cursor = item ? "pointer" : onTimeAxis(point) ? "ew-resize" : "";
    hint.replaceChildren();
    if (!item) return;
    const box = add(hint, "rect", { y: point[1] - 30, height: 20, rx: 3, fill: INK });
    const text = write(hint, item.name, { y: point[1] - 15, fill: "#fff" });
    const width = widthOf(text) + 12;
    const x = clamp(point[0] - width / 2, 0, WIDTH - width);
    text.setAttribute("x", x + 6);
    box.setAttribute("x", x);
    box.setAttribute("width", width);
  });
  view.addEventListener("pointerleave", () => hint.replaceChildren());
}

function listenToControls() {
  const on = (id, type, act) => byId(id).addEventListener(type, (event) => act(event.target.value));
  on("set", "change", (index) => choose({ set: data.sets[index] }));
  on("sequence", "change", (index) => {
    const time = timeNow();
    chosen.sequence = data.sequences[index];
    choose({ step: nearestStep(time) });
  });
  on("mode", "change", (mode) => choose({ mode }));
  on("count", "input", () => choose({ count: readCount() }));
  on("node", "change", (node) => choose({ node: node === "" ? null : Number(node) }));
  on("followed", "change", (value) => {
    const [kind, index] = value.split(" ");
    if (kind === "link") showLink(links[index]);
    else choose({ followed: { edge: Number(index) } });
  });
  on("time", "input", (step) => {
    play(false);
    goTo(Number(step));
  });
  on("play", "click", () => play(playing === null));
  on("save", "click", saveView);
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") return choose({ node: null });
    if (event.target !== slider && event.target !== document.body) return;
    const act = {
      " ": () => play(playing === null),
      PageUp: () => skipState(1),
      PageDown: () => skipState(-1),
      ArrowRight: () => goTo(chosen.step + 1),
      ArrowLeft: () => goTo(chosen.step - 1),
    }[event.key];
    if (!act || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    act();
  });
}

const readCount = () => clamp(Math.round(byId("count").value) || 0, 0, Number(byId("count").max));

function start() {
  const frame = {
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    "font-family": FONT,
    "font-size": FONT_SIZE,
    fill: INK,
  };
  for (const [name, value] of Object.entries(frame)) view.setAttribute(name, value);
  view.setAttribute("aria-label", "Two heads above the timeline of states and a time course");
  if (head.map) {
    const { x, y, size } = mapBox();
    const [across, down] = [WIDTH, HEIGHT].map((whole) => (part) => `${(100 * part) / whole}%`);
    byId("map").hidden = false;
    Object.assign(byId("map").style, {
      left: across(x),
      top: down(y),
      width: across(size),
      height: down(size),
    });
  }
  byId("node-word").textContent = data.node[0].toUpperCase() + data.node.slice(1);
  const numbered = (labels) => labels.map((label, index) => [index, label]);
  fill("set", numbered(data.sets.map((set) => set.name)), 0);
  fill("sequence", numbered(data.sequences.map((sequence) => sequence.name)), 0);
  fill("node", [["", "All"], ...numbered(names)], "");
  byId("omitted").hidden = !data.omitted;
  byId("omitted").textContent =
    `To keep this page small, the ${counted(data.omitted ?? 0, "edge")} that change least are left out.`;
  listenToControls();
  listenToPointer();

  // Open on the first link that is not ocular, or else on the edge that changes most.
  if (data.nStates === 1) chosen.mode = "level";
  if (!atRest) chosen.step = data.deviation.indexOf(Math.max(...data.deviation));
  chosen.count = 1;
  chosen.followed = { edge: edgesNow().best[0].edge };
  chosen.count = readCount();
  const first = links.find((link) => !link.ocular);
  if (first) showLink(first);
  else choose({});

  // In a report or a notebook the frame takes the height of its content.
  const main = document.querySelector("main");
  new ResizeObserver(() => {
    if (window.frameElement && main.offsetHeight)
      window.frameElement.height = main.offsetHeight + 2;
  }).observe(main);
  document.body.dataset.ready = "true";
}

start();
