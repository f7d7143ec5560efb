// The one way to make elements: text goes into text nodes, so it is never read as markup.
const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  return fill(node, children);
}

function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return node;
}

const el = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const button = (label, onclick, attributes = {}) => el("button", { onclick, ...attributes }, label);
const soft = (...text) => el("p", { class: "soft" }, text);

// Its content is made when it is first opened.
function folding(title, content, isOpen = false) {
  const complete = () => details.childElementCount === 1 && details.append(el("div", {}, content()));
  const details = el("details", { ontoggle: complete, open: isOpen && "" }, el("summary", {}, title));
  if (isOpen) complete();
  return details;
}

const roomIn = (card) => card.clientWidth - 2 * parseFloat(getComputedStyle(card).paddingLeft); // the width inside it

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const whole = (count) => count.toLocaleString("en-US");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : noun.endsWith("ch") ? "es" : "s"}`;
const percent = (share) => (share > 0.99 ? "over 99%" : `${Math.round(100 * share)}%`);
const capital = (text) => text[0].toUpperCase() + text.slice(1);

// Evidence comes as log-odds. These are the least for each word: odds of about 1.5, 3, 10 and 100 to 1.
const STRENGTHS = [[0.4, "weak"], [1.1, "moderate"], [2.3, "strong"], [4.6, "very strong"]];

function strengthWords(value) {
  const strength = STRENGTHS.findLast(([least]) => Math.abs(value) >= least)?.[1];
  return strength ? `${strength} ${value > 0 ? "support" : "evidence against"}` : "no weight either way";
}

// Log-odds as a factor: ×50 or ÷50.
function factor(value) {
  const size = Math.exp(Math.abs(value)).toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 2 });
  return (value < 0 ? "÷" : "×") + (Math.abs(value) > 27 ? "1T+" : size);
}

function scoreText(score) {
  if (!review.are_probabilities) return String(Number(score.toPrecision(4)));
  return score > 0.999 ? ">0.999" : score < 0.001 ? "<0.001" : score.toFixed(3);
}

// The evidence from edges is stored under the name "links".
const KIND_NAMES = new Map([["links", "shared neighbours"], ["posts", "times and places of posts"], ["text", "what they write"], ["prior", "your prior"]]);
for (const kind of ["weights", "types", "times"]) KIND_NAMES.set(kind, `${kind} of edges`);
const kindName = (kind) => KIND_NAMES.get(kind) ?? kind.replaceAll("_", " ");

const idTag = (account) => el("span", { class: "id" }, account.id);
const accountTag = (account) => [idTag(account), areSeveral && el("small", { class: "network" }, `in ${account.network.name}`)];
const nameOf = (account) => (areSeveral ? `${account.id} (${account.network.name})` : account.id);

// As data/writing.py does, put an apostrophe before text that a spreadsheet would run as a formula. Loading removes it.
function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = /^'*[=+\-@\t\r\n ]/.test(value) ? `'${value}` : value;
  return /[",#;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const csvText = (rows) => rows.map((row) => `${row.map(cell).join(",")}\n`).join("");

function download(name, rows) {
  const href = URL.createObjectURL(new Blob([csvText(rows)], { type: "text/csv;charset=utf-8" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
