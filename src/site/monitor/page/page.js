// Draws status.json. Whatever comes from there goes into the page as text, and never as markup.
"use strict";

const POLL_MS = 2000;
const PATIENCE_MS = 10000;
const MOST_CONCERNS = 6;
const MOST_CARD_ROWS = 14;
const MOST_CARD_COLUMNS = 5;
const LEAST_SCALE = 0.7;

let latest = null;
let chosenRead = 0;

// Elements

function html(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) {
    element.className = className;
  }
  element.append(...children);
  return element;
}

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

const fill = (id, ...children) => document.getElementById(id).replaceChildren(...children);
const titled = (title, element) => Object.assign(element, {title});

// Numbers

const count = (number) => number.toLocaleString("en");
const shorten = (text, most) => text.length > most ? `${text.slice(0, most - 1)}…` : text;

function size(bytes) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  const value = bytes / 1024 ** power;
  return `${value.toFixed(power > 0 && value < 100 ? 1 : 0)} ${units[power]}`;
}

function time(ms) {
  return ms >= 1000 ? `${(ms / 1000).toFixed(1)} s` : `${ms.toFixed(ms < 9.95 ? 1 : 0)} ms`;
}

function age(ms) {
  const units = [["d", 86400e3], ["h", 3600e3], ["min", 60e3], ["s", 1e3]];
  const [name, length] = units.find(([, unit]) => ms >= 2 * unit) ?? units.at(-1);
  return `${Math.floor(ms / length)} ${name}`;
}

// The header and the tiles

function showVerdict(tone, text) {
  Object.assign(document.getElementById("verdict"), {className: `badge ${tone}`, textContent: text});
}

function drawHeader(status, self) {
  document.title = `${self.name} · fog`;
  fill("name", self.name);
  const label = self.label === self.name ? [] : [self.label];
  fill("about", [...label, `version ${self.version}`, `up ${age(status.uptime_ms)}`].join(" · "));

  const concerns = self.concerns.map(({level, text, advice}) => [level, `${self.name}: ${text}.`, advice]);
  const down = status.sites.filter((site) => site.state === "down");
  if (down.length > 2) {
    const names = shorten(down.map((site) => site.name).join(", "), 300);
    concerns.push(["warning", `${down.length} sites do not answer.`, names]);
  } else {
    concerns.push(...down.map((site) => ["warning", `${site.name} does not answer.`, site.failure]));
  }
  // Every member of a bucket has the same notices about it.
  for (const site of status.sites.filter((other) => other !== self)) {
    for (const {level, text} of site.concerns) {
      if (level !== "notice" && !self.concerns.some((own) => own.text === text)) {
        concerns.push(["warning", `${site.name}: ${text}.`, ""]);
      }
    }
  }
  if (concerns.some(([level]) => level === "problem")) {
    showVerdict("problem", "Needs attention");
  } else {
    showVerdict(...(concerns.length > 0 ? ["warning", "Serving, with warnings"] : ["good", "Healthy"]));
  }
  if (concerns.length > MOST_CONCERNS) {
    const more = concerns.splice(MOST_CONCERNS - 1).length;
    concerns.push(["warning", `${more} more.`, "Point at a site in the tree to see its own."]);
  }
  fill("concerns", ...concerns.map(([level, text, more]) => html("li", level, html("b", "", text), " ", more)));
}

// Each part is a tone, an amount and its words.
function tile(title, headline, remark, total, parts) {
  const slices = parts.filter(([, amount]) => amount > 0).map(([tone, amount]) => {
    const slice = html("span", tone);
    slice.style.width = `${100 * amount / total}%`;
    return slice;
  });
  return html("section", "", html("h2", "", title),
      html("div", "headline", headline, html("small", "", remark)), html("div", "bar", ...slices),
      html("ul", "legend", ...parts.map(([tone, , words]) => html("li", tone, words))));
}

function drawTiles({sites, figures, hits, misses, capacity_bytes: capacity, room_bytes: room}) {
  const part = (tone, amount, word, format = count) => [tone, amount, `${format(amount)} ${word}`];
  const [up, down, unknown] =
      ["up", "down", "unknown"].map((state) => sites.filter((site) => site.state === state).length);
  const cached = Math.min(figures.cached_bytes, figures.stored_bytes);
  const {objects_safe: safe, objects_degraded: degraded, objects_lost: lost} = figures;
  const objects = safe + degraded + lost;
  const share = (some, all) => all > 0 ? `${Math.floor(100 * some / all)}%` : "None";
  fill("tiles",
      tile("Sites", `${count(up)} of ${count(sites.length)}`, "answer", sites.length,
          [part("good", up, "up"), part("problem", down, "down"),
            ...(unknown > 0 ? [part("neutral", unknown, "not heard yet")] : [])]),
      tile("Space", size(room), `left of ${size(capacity)}`, capacity,
          [part("accent", figures.stored_bytes - cached, "kept", size), part("cache", cached, "cached", size),
            ...(figures.quota_bytes > 0 ? [] :
                [part("neutral", Math.max(capacity - room - figures.stored_bytes + cached, 0), "other", size)])]),
      tile("Objects in buckets", share(safe, objects), objects > 0 ? "are safe" : "yet", objects,
          [part("good", safe, "safe"), part("warning", degraded, "degraded"), part("problem", lost, "lost")]),
      tile("Reads", share(hits, hits + misses), hits + misses > 0 ? "stayed here" : "yet", hits + misses,
          [part("accent", hits, "local"), part("cache", misses, "from other sites")]));
}

// The tree

// A column for each depth and a row for each leaf. Sites come level by level, so parents are first.
function layOut(sites) {
  const nodes = new Map();
  for (const site of sites) {
    const parent = nodes.get(site.parent);
    const node = {site, parent, children: [], column: parent ? parent.column + 1 : 0};
    parent?.children.push(node);
    nodes.set(site.name, node);
  }
  const all = [...nodes.values()];
  let rows = 0;
  for (const waiting = [all[0]]; waiting.length > 0;) {
    const node = waiting.pop();
    node.row = node.children.length === 0 ? rows++ : null;
    waiting.push(...[...node.children].reverse());
  }
  const columns = all.at(-1).column + 1;
  const compact = rows > MOST_CARD_ROWS || columns > MOST_CARD_COLUMNS;
  // A large tree hangs from its top, so that the root is in view.
  for (const node of [...all].reverse()) {
    node.row ??= (node.children[0].row + node.children.at(compact ? 0 : -1).row) / 2;
  }
  return {nodes: all, rows, columns, compact};
}

function toneOf(site) {
  if (site.state !== "up") {
    return site.state === "down" ? "problem" : "neutral";
  }
  return site.concerns.some(({level}) => level !== "notice") ? "warning" : "good";
}

function tooltipOf(site) {
  const facts = {
    up: () => [`${size(site.stored_bytes)} of ${size(site.capacity_bytes)}`, `objects: ${count(site.objects)}`,
      `fog ${site.version}`],
    down: () => [site.failure],
    unknown: () => ["not heard yet"],
  }[site.state]();
  const label = site.label === site.name ? [] : [site.label];
  return [site.name, ...label, ...facts, ...site.concerns.map(({text}) => text)].join("\n");
}

function drawTree(status) {
  const {nodes, rows, columns, compact} = layOut(status.sites);
  const letters = Math.min(Math.max(...nodes.map(({site}) => site.name.length)), compact ? 14 : 18);
  const box = compact ? {width: 70 + 6.6 * letters, height: 18, across: 62, down: 4} :
      {width: Math.max(140, 36 + 8 * letters), height: 44, across: 80, down: 18};
  const left = (node) => 2 + node.column * (box.width + box.across);
  const middle = (node) => 10 + node.row * (box.height + box.down) + box.height / 2;

  const read = status.reads[chosenRead];
  const asked = new Set(read?.asked.map(({site}) => site));
  const served = new Set(read?.sources.filter(({bytes}) => bytes > 0).map(({site}) => site));
  const isBroken = (node) => node.site.state === "down" || node.parent.site.state === "down";
  const isClimbed = (node) => asked.has(node.site.name) && asked.has(node.parent.site.name);

  const drawLink = (node) => {
    const [x, y, fork] = [left(node), middle(node), left(node) - box.across + (compact ? 9 : 18)];
    const rise = y - middle(node.parent);
    const bend = Math.min(Math.abs(rise), 7);
    const line = svg("path", {
      class: `${isBroken(node) ? "broken" : ""} ${isClimbed(node) ? "climbed" : ""}`,
      d: `M${x - box.across} ${y - rise}H${fork}V${y - Math.sign(rise) * bend}Q${fork} ${y} ${fork + bend} ${y}H${x}`,
    });
    const words = isBroken(node) || node.site.parent_ms === undefined ? "" : time(node.site.parent_ms);
    const label = {class: "detail", x: x - 5, y: y - (compact ? 7 : 10), "text-anchor": "end"};
    return svg("g", {}, line, svg("text", label, words));
  };

  const drawSite = (node) => {
    const site = node.site;
    const isSelf = site.name === status.site;
    const classes = ["site", site.state, toneOf(site), isSelf && "self", asked.has(site.name) && "asked",
      served.has(site.name) && "served"];
    const reach = isSelf ? "here" : {up: () => time(site.ms), down: () => "down", unknown: () => "…"}[site.state]();
    const stored = site.state === "up" ? ` · ${size(site.stored_bytes)}` : "";
    return svg("g", {class: classes.filter(Boolean).join(" "), transform: `translate(${left(node)} ${middle(node)})`},
        svg("title", {}, tooltipOf(site)),
        svg("rect", {y: -box.height / 2, width: box.width, height: box.height, rx: compact ? 5 : 7}),
        svg("circle", compact ? {cx: 10, r: 3} : {cx: 15, cy: -8, r: 4}),
        svg("text", {class: "name", ...(compact ? {x: 18} : {x: 25, y: -8})}, shorten(site.name, letters)),
        compact ? svg("text", {class: "detail", x: box.width - 5, "text-anchor": "end"}, reach) :
            svg("text", {class: "detail", x: 11, y: 10}, reach + stored));
  };

  // Links share their first part, where the later one covers the earlier.
  const rank = (node) => isClimbed(node) ? 2 : Number(!isBroken(node));
  const links = nodes.slice(1).sort((one, other) => rank(one) - rank(other));
  const width = columns * (box.width + box.across) - box.across + 4;
  const height = rows * (box.height + box.down) - box.down + 20;
  const drawing = svg("svg", {class: compact ? "compact" : "", width, viewBox: `0 0 ${width} ${height}`},
      ...links.map(drawLink), ...nodes.map(drawSite));
  // A deep tree shrinks to fit for as long as it can be read, and then scrolls: at first, to this site.
  drawing.style.minWidth = `${LEAST_SCALE * width}px`;
  const panel = document.getElementById("tree");
  const isFirst = panel.childElementCount === 0;
  panel.replaceChildren(drawing);
  if (isFirst) {
    panel.scrollLeft = panel.querySelector(".self").getBoundingClientRect().right - panel.clientWidth;
  }
}

// Recent reads

function pathOf(read) {
  const answers = {
    nothing: ["neutral", "had no record"],
    passed_on: ["neutral", "had no record, and asked its parent"],
    overtaken: ["neutral", "was not waited for"],
    holders: ["accent", "named a holder"],
    silence: ["problem", "did not answer"],
  };
  const step = (site, tone, title) => titled(title, html("span", `step ${tone}`, site));
  const asked = read.asked.flatMap(({site, answer}) => ["›", step(site, ...answers[answer])]).slice(1);
  if (read.questions > read.asked.length) {
    asked.push(`and ${read.questions - read.asked.length} more`);
  }
  const sources = read.sources.map(({site, bytes, failure}) =>
    step(site, bytes > 0 || !failure ? "good" : "problem", failure ?? `served ${size(bytes)}`));
  const words = (part) => typeof part === "string" ? html("span", "", part) : part;
  return html("div", "path", ...[...asked, ...(sources.length > 0 ? ["from", ...sources] : [])].map(words));
}

function chooseRead(index) {
  chosenRead = index;
  document.querySelectorAll("#reads li").forEach((row, at) => row.classList.toggle("chosen", at === index));
  drawTree(latest);
}

function drawReads({reads}) {
  const rows = reads.map((read, index) => {
    const bytes = read.sources.reduce((sum, source) => sum + source.bytes, 0);
    const row = html("li", index === chosenRead ? "chosen" : "",
        html("div", "summary", titled(read.cid, html("code", "", `${read.cid.slice(0, 4)}…${read.cid.slice(-8)}`)),
            titled(`${time(read.lookup_ms)} in the lookup`,
                html("span", "", `${bytes > 0 ? `${size(bytes)} in ` : ""}${time(read.ms)}`)),
            html("span", "faint", `${age(read.age_ms)} ago`)),
        pathOf(read));
    if (read.failure) {
      row.append(html("div", "failure", read.failure.replace(read.cid, "It")));
    }
    row.addEventListener("pointerenter", () => chooseRead(index));
    return row;
  });
  fill("reads", ...(rows.length > 0 ? rows : [html("li", "faint", "None since the site started.")]));
}

async function poll() {
  if (!document.hidden) {
    try {
      latest = await (await fetch("status.json", {signal: AbortSignal.timeout(PATIENCE_MS)})).json();
      drawHeader(latest, latest.sites.find((site) => site.name === latest.site));
      drawTiles(latest);
      drawTree(latest);
      drawReads(latest);
      document.body.className = "";
    } catch (failure) {
      console.error(failure);
      showVerdict("problem", "This site does not answer");
      document.body.className = "stale";
    }
  }
  setTimeout(poll, POLL_MS);
}

poll();
