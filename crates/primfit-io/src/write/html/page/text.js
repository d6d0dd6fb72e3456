// Elements and numbers. Everything from the data goes in as text, never as markup.

const byId = (id) => document.getElementById(id);
const css = (rgb) => `rgb(${rgb.map(Math.round)})`;
const capital = (word) => word[0].toUpperCase() + word.slice(1);
const nameOf = ({ face }) => `${capital(face.kind)} ${face.id}`;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

function icon(kind, rgb) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  use.setAttribute("href", `#icon-${kind}`);
  svg.setAttribute("class", "icon");
  svg.style.color = css(rgb);
  svg.append(use);
  return svg;
}

/** A name and its value, for a `dl`. */
const term = (name, ...value) => element("div", {}, element("dt", {}, name), element("dd", {}, ...value));

const COUNT = new Intl.NumberFormat("en-US");
const grouped = (count) => COUNT.format(count);
const percent = (part, whole) => `${((100 * part) / (whole || 1)).toFixed(1)}%`;
const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");

function significant(value, digits) {
  const size = Math.abs(value);
  if (!size) return "0";
  if (size < 1e-5 || size >= 1e9) return value.toExponential(digits - 1);
  return fixed(value, Math.max(digits - 1 - Math.floor(Math.log10(size)), 0));
}

/** The decimals that show two digits of a shape's rms, or on exact data six of its size. */
function decimalsOf({ face, area }) {
  const resolution = Math.max(face.rms, 1e-5 * Math.sqrt(area));
  return resolution > 0 ? Math.min(Math.max(1 - Math.floor(Math.log10(resolution)), 0), 30) : 6;
}

const withUnit = (text, { units }, power = "") => (units ? `${text} ${units.replace("um", "µm")}${power}` : text);
