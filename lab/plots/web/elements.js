// The building blocks of every page. Text only ever becomes text nodes, never markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
const ROUNDING_ERROR = 1e-9;
const MOST_COLUMNS_ON_A_PHONE = 4;

/** @returns {any} since only the page knows what kind of element has this id */
export function byId(id) {
  return document.getElementById(id);
}

// So that `condition && child` leaves a child or an attribute out.
function isGiven(value) {
  return value !== undefined && value !== null && value !== false;
}

export function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (isGiven(value)) node.setAttribute(name, value);
  }
}

function assemble(node, attributes, children) {
  setAttributes(node, attributes);
  node.append(...children.flat(2).filter(isGiven));
  return node;
}

export function el(tag, attributes = {}, ...children) {
  return assemble(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return assemble(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

// A number as people read it: few digits, and a true minus sign.
export function amount(value) {
  if (!isGiven(value) || Number.isNaN(value)) return "–";
  if (Math.abs(value) < ROUNDING_ERROR) return "0";
  const digits = Math.abs(value) < 10_000 ? 4 : 8;
  const rounded = Number(value.toPrecision(digits));
  return rounded.toLocaleString("en", { maximumFractionDigits: 9 }).replace("-", "−");
}

export function signed(value) {
  return `${value > ROUNDING_ERROR ? "+" : ""}${amount(value)}`;
}

// With a decimal point or a decimal comma. NaN if it is no plain number.
export function numberIn(text) {
  const plain = text.trim().replace(",", ".").replace("−", "-");
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
}

// Those in the boxes with these ids. One that cannot be read is an error.
export function numbersIn(...ids) {
  return ids.map((id) => {
    const { value, labels } = byId(id);
    const number = numberIn(value);
    if (Number.isFinite(number)) return number;
    throw new Error(`“${labels[0].textContent.trim()}” needs a number, such as 45 or 45.5.`);
  });
}

// The class of style.css that colours a gain or a loss.
export function toneOf(gain) {
  if (gain > ROUNDING_ERROR) return "gain";
  if (gain < -ROUNDING_ERROR) return "loss";
  return "";
}

// A tile with one large figure. Tests find it by its `name`.
export function stat(name, label, value, tone = "") {
  const text = typeof value === "string" ? value : amount(value);
  const figure = el("b", { "data-stat": name }, text);
  return el("div", { class: `stat ${tone}` }, el("span", {}, label), figure);
}

export function statRow(...stats) {
  return el("div", { class: "stats" }, stats);
}

export function note(...words) {
  return el("p", { class: "note" }, ...words);
}

export function linkButton(words, onclick, attributes = {}) {
  return el("button", { class: "link", onclick, ...attributes }, words);
}

export function table(header, rows) {
  function cell(tag, value, column) {
    const isNumeric = typeof rows[0]?.[column] === "number";
    const content = typeof value === "number" ? amount(value) : value;
    return el(tag, { class: isNumeric && "number", "data-label": header[column] }, content);
  }
  function line(tag, values) {
    return el("tr", {}, values.map((value, column) => cell(tag, value, column)));
  }
  const head = el("thead", {}, line("th", header));
  const body = el("tbody", {}, rows.map((row) => line("td", row)));
  // On a phone, style.css turns each row of a wide table into a card.
  const wide = { class: header.length > MOST_COLUMNS_ON_A_PHONE && "wide" };
  return el("div", { class: "scroll", tabindex: 0 }, el("table", wide, head, body));
}

// A menu that already has these options is left alone, so that it keeps its choice.
export function setOptions(select, names) {
  const listed = JSON.stringify(names);
  if (select.dataset.names === listed) return;
  select.dataset.names = listed;
  select.replaceChildren(...names.map((name) => el("option", { value: name }, name || "none")));
}

export function download(name, content) {
  const address = URL.createObjectURL(new Blob([content]));
  el("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 10_000);
}
