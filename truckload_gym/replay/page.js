"use strict";
const byId = (id) => document.getElementById(id);
const day = JSON.parse(byId("data").textContent);
const PIXELS = 1300, SCALE = PIXELS / day.width, RECENT_MINUTES = 12;
const GANTT = { width: 660, left: 44, top: 18, row: day.trucks.length > 40 ? 9 : 16 };

function clock(minutes) {
  const whole = Math.round(minutes), two = (n) => String(n).padStart(2, "0");
  return `${two(Math.floor(whole / 60))}:${two(whole % 60)}`;
}

function shareDone(activity, time) {
  return time >= activity.end ? 1 : Math.max(0, (time - activity.start) / (activity.end - activity.start));
}

// The part of a path, as x, y, x, y, ..., that covers this share of its length.
function driven(path, share) {
  const step = (i) => Math.hypot(path[i] - path[i - 2], path[i + 1] - path[i - 1]);
  let left = 0;
  for (let i = 2; i < path.length; i += 2) left += share * step(i);
  for (let i = 2; i < path.length; i += 2) {
    if (left < step(i)) {
      const along = (j) => path[j - 2] + (path[j] - path[j - 2]) * left / step(i);
      return [...path.slice(0, i), along(i), along(i + 1)];
    }
    left -= step(i);
  }
  return path;
}

function customerOf(load) {
  return day.sites[day.yards.includes(load.origin) ? load.destination : load.origin].at;
}

function describe(load) {
  return `load ${load.name}, ${day.sites[load.origin].name} to ${day.sites[load.destination].name}, ` +
    `window ${clock(load.earliest)}–${clock(load.latest)}`;
}

// ---- The map

function line(pen, points, colour, width) {
  pen.beginPath();
  for (let i = 0; i < points.length; i += 2) pen.lineTo(points[i] * SCALE, points[i + 1] * SCALE);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" }).stroke();
}

function circle(pen, [x, y], radius, fill, outline) {
  pen.beginPath();
  pen.arc(x * SCALE, y * SCALE, radius, 0, 2 * Math.PI);
  if (fill) Object.assign(pen, { fillStyle: fill }).fill();
  Object.assign(pen, { strokeStyle: outline, lineWidth: 2.5 }).stroke();
}

function mark(pen, [x, y], symbol, colour) {
  Object.assign(pen, { fillStyle: colour, font: "bold 34px sans-serif", textAlign: "center", textBaseline: "middle" });
  pen.fillText(symbol, x * SCALE, y * SCALE);
}

const roads = Object.assign(document.createElement("canvas"), { width: PIXELS, height: day.height * SCALE });
for (let i = 0; i < day.roads.length; i += 4) {
  line(roads.getContext("2d"), day.roads.slice(i, i + 4), day.colours.road, 1.5);
}

function drawMap(pen, policy, time) {
  pen.clearRect(0, 0, roads.width, roads.height);
  pen.drawImage(roads, 0, 0);
  day.loads.forEach((load, id) => {
    if (load.release > time) return;
    const fresh = load.release > day.opens ? Math.max(0, 1 - (time - load.release) / RECENT_MINUTES) : 0;
    if (time < policy.closedAt[id]) circle(pen, customerOf(load), 6 + 22 * fresh, null, day.colours.open);
    else if (!policy.served[id]) mark(pen, customerOf(load), "×", "#000");
  });
  pen.fillStyle = "#000";
  for (const [x, y] of day.yards.map((yard) => day.sites[yard].at)) pen.fillRect(x * SCALE - 14, y * SCALE - 14, 28, 28);
  const dots = policy.activities.map((activities, truck) => {
    for (const activity of activities) {
      if (activity.diverted && activity.end <= time && time < activity.end + RECENT_MINUTES) {
        mark(pen, activity.path.slice(-2), "◇", day.colours.empty);
      }
    }
    const activity = activities.findLast((activity) => activity.start <= time);
    if (!activity) return [day.sites[day.trucks[truck].site].at, day.colours.idle];
    const trail = driven(activity.path, shareDone(activity, time)), busy = time < activity.end;
    if (busy) line(pen, trail, day.colours[activity.kind], 4);
    return [trail.slice(-2), day.colours[busy ? activity.kind : "idle"]];
  });
  for (const [point, colour] of dots) circle(pen, point, 10, colour, "#fff");
}

// ---- The Gantt chart

function add(parent, tag, attributes, text) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

function ganttX(time) {
  const share = Math.min(1, Math.max(0, (time - day.start) / (day.end - day.start)));
  return GANTT.left + share * (GANTT.width - GANTT.left - 16);
}

// Draws the chart once, and returns the line that marks the present.
function drawGantt(svg, policy) {
  const { width, left, top, row } = GANTT, height = top + row * day.trucks.length;
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const every = 60 * Math.ceil((day.end - day.start) / 600);
  for (let time = Math.ceil(day.start / every) * every; time <= day.end; time += every) {
    add(svg, "line", { x1: ganttX(time), x2: ganttX(time), y1: top - 4, y2: height, stroke: "#e5e5e5" });
    add(svg, "text", { x: ganttX(time), y: 11, "text-anchor": "middle" }, clock(time));
  }
  policy.activities.forEach((activities, truck) => {
    const y = top + row * truck, name = day.trucks[truck].name;
    add(svg, "text", { x: left - 4, y: y + row * 0.6, "text-anchor": "end", "font-size": row * 0.7 }, name.slice(0, 7));
    if (day.shifts.length) {
      const [start, until] = day.shifts[truck], x = ganttX(start);
      const band = { x, y: y - row * 0.06, width: ganttX(until ?? day.end) - x, height: row * 0.94 };
      const hours = `Truck ${name}, on shift from ${clock(start)}${until === null ? "" : ` until ${clock(until)}`}`;
      add(add(svg, "rect", { ...band, fill: day.colours.shift, "fill-opacity": 0.8 }), "title", {}, hours);
    }
    let stop = 0;
    for (const activity of activities) {
      const load = day.loads[activity.load], group = add(svg, "g", {}), x = ganttX(activity.start);
      add(group, "title", {}, `Truck ${name}, ${activity.kind} ${clock(activity.start)}–${clock(activity.end)}: ${load ? describe(load) : "driving home"}`);
      add(group, "rect", { x, y, width: ganttX(activity.end) - x, height: row / 2, fill: day.colours[activity.kind] });
      if (activity.diverted) add(group, "text", { x: ganttX(activity.end), y: y + row / 2, "text-anchor": "middle" }, "◇");
      if (activity.kind === "handling") {
        const lane = y + row * (0.58 + 0.1 * (stop++ % 4));
        add(group, "line", { class: "window", x1: ganttX(load.earliest), x2: ganttX(load.latest), y1: lane, y2: lane });
      }
    }
  });
  svg.addEventListener("click", (event) => {
    const box = svg.getBoundingClientRect(), x = (event.clientX - box.left) * width / box.width;
    show(day.start + (day.end - day.start) * (x - left) / (ganttX(day.end) - left));
  });
  return add(svg, "line", { class: "now", y1: top - 4, y2: height, stroke: "#000" });
}

// ---- The panels and the clock

function eventsOf(policy) {
  const events = [];
  day.loads.forEach((load, id) => {
    if (load.release > day.opens) events.push([load.release, `Requested: ${describe(load)}`]);
    const fate = policy.broken[id] ? "Promise broken" : "Unserved";
    if (!policy.served[id]) events.push([policy.closedAt[id], `${fate}: ${describe(load)}`]);
  });
  for (const { at, load, truck, before } of policy.moves) {
    events.push([at, `Moved: load ${day.loads[load].name}, from truck ${day.trucks[before].name} to ${day.trucks[truck].name}`]);
  }
  policy.activities.forEach((activities, truck) => activities.filter((activity) => activity.diverted).forEach((activity) => {
    events.push([activity.end, `Diverted: truck ${day.trucks[truck].name}, from load ${day.loads[activity.load].name}`]);
  }));
  return events.sort((a, b) => b[0] - a[0]);
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function figures(policy, time) {
  const activities = policy.activities.flat().filter((activity) => activity.start <= time);
  const miles = activities.reduce((sum, activity) => sum + activity.miles * shareDone(activity, time), 0);
  const closed = [...day.loads.keys()].filter((id) => policy.closedAt[id] <= time);
  const unserved = closed.filter((id) => !policy.served[id]);
  const diversions = activities.filter((activity) => activity.diverted && activity.end <= time).length;
  let cost = unserved.reduce((sum, id) => sum + day.loads[id].price, miles), promises = "";
  if (day.commitments) {
    const moved = policy.moves.filter(({ at }) => at <= time).length;
    const broken = unserved.filter((id) => policy.broken[id]).length;
    cost += moved * day.commitments.move_miles + broken * day.commitments.broken_miles;
    promises = `, ${counted(moved, "move")}, ${counted(broken, "broken promise")}`;
  }
  return `Cost ${Math.round(cost)}: ${Math.round(miles)} empty miles, ${closed.length - unserved.length} picked up, ` +
    `${unserved.length} unserved, ${counted(diversions, "drive")} cut short${promises}`;
}

const panels = day.policies.map((policy) => {
  const panel = byId("panels").appendChild(byId("panel").content.firstElementChild.cloneNode(true));
  const part = (selector) => panel.querySelector(selector);
  part("h2").textContent = policy.name;
  part(".final").textContent = policy.final;
  part(".credit").textContent = day.credit;
  const pen = Object.assign(part("canvas"), { width: roads.width, height: roads.height }).getContext("2d");
  const now = drawGantt(part("svg"), policy), events = eventsOf(policy);
  return (time) => {
    drawMap(pen, policy, time);
    for (const end of ["x1", "x2"]) now.setAttribute(end, ganttX(time));
    part(".figures").textContent = figures(policy, time);
    part(".events").replaceChildren(...events.filter(([at]) => at <= time).slice(0, 4).map(
      ([at, text]) => Object.assign(document.createElement("li"), { textContent: `${clock(at)}  ${text}` })));
  };
});

let time = day.start, playing = false;

function show(wanted) {
  time = wanted > day.end - 1e-6 ? day.end : Math.max(day.start, wanted);
  byId("time").value = time;
  byId("clock").textContent = clock(time);
  panels.forEach((draw) => draw(time));
}

function setPlaying(value) {
  playing = value;
  byId("play").textContent = playing ? "Pause" : "Play";
}

function animate(before) {
  requestAnimationFrame((stamp) => {
    if (playing) show(time + Math.min(200, stamp - before) / 1000 * byId("speed").value);
    if (playing && time >= day.end) setPlaying(false);
    animate(stamp);
  });
}

const KEYS = [["●", "empty", "empty"], ["●", "loaded", "loaded"], ["●", "handling", "handling"], ["●", "idle", "idle"],
  ["○", "open", "open load, at its customer (large when new)"], ["◇", "empty", "diversion"], ["×", "", "unserved"], ["■", "", "yard"]];
if (day.shifts.length) KEYS.push(["■", "shift", "shift"]);
for (const [symbol, kind, meaning] of KEYS) {
  const key = byId("legend").appendChild(document.createElement("span"));
  key.append(Object.assign(document.createElement("b"), { textContent: symbol }), ` ${meaning}`);
  key.firstChild.style.color = day.colours[kind] || "#000";
  byId("legend").append(" ");
}
Object.assign(byId("time"), { min: day.start, max: day.end, oninput: (event) => show(Number(event.target.value)) });
byId("play").onclick = () => {
  if (time >= day.end) show(day.start);
  setPlaying(!playing);
};
show(day.start);
animate(0);
