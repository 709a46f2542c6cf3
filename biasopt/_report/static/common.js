// What the page's scripts share. Users' names enter the page as text nodes only, never as HTML.
"use strict";

// Okabe and Ito's palette, as in biasopt.plots.
const BLUE = "#0072b2", RED = "#d55e00", GREY = "#6b6b6b", NEUTRAL = "#d4d4d4";
const PALETTE = [BLUE, RED, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const SAVING_TIME = 60000;  // Milliseconds for which a file stays ready to be saved.

const byId = id => document.getElementById(id);
const indices = count => Array.from({length: count}, (_, i) => i);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const percent = share => `${number(100 * share, 3)}%`;
const signed = change => (change > 0 ? "+" : "") + percent(change);

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

/** A number for a reader, and nothing for one that is missing. */
function number(value, digits = 4) {
  if (value == null) return "";
  if (value === Infinity) return "∞";
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e10)) return value.toExponential(digits - 1);
  const rounded = size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  return (rounded + 0).toLocaleString("en", {maximumFractionDigits: 10});
}

function quantile(values, share) {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.ceil(share * (sorted.length - 1))];
}

/** The colour that lies `share` of the way along some colours. */
function blend(colors, share) {
  const place = clamp(share, 0, 1) * (colors.length - 1);
  const first = Math.min(Math.floor(place), colors.length - 2);
  const channel = at => {
    const [from, to] = [first, first + 1].map(i => parseInt(colors[i].slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (place - first)).toString(16).padStart(2, "0");
  };
  return `#${[1, 3, 5].map(channel).join("")}`;
}

function keyEntry(color, text, shape = "dot") {
  const swatch = element("span", {className: `swatch ${shape}`});
  swatch.style.background = color;
  return element("span", {}, swatch, text);
}

/** The lines of a text, which is broken at spaces where it can be, so that none is longer than `most`. */
function wrapped(text, most) {
  const lines = [];
  for (const word of text.match(new RegExp(`\\S{1,${most}}`, "gu")) ?? []) {
    if (lines.length && lines.at(-1).length + 1 + word.length <= most) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

/** Have the browser save some text as a file. */
function save(name, type, text) {
  const address = URL.createObjectURL(new Blob([text], {type}));
  element("a", {href: address, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(address), SAVING_TIME);
}

/** The text that assets.py packed. */
async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), letter => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}
