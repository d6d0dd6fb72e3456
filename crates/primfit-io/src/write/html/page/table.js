// The list of shapes: its columns, order and filter.

/** A cone's diameter is that of its wide end, and a torus's that of its tube. */
const COLUMNS = {
  shape: { value: ({ face }) => face.id },
  points: { value: ({ face }) => face.inliers, text: grouped },
  diameter: { value: ({ face }) => 2 * (face.radius ?? face.minor_radius ?? face.extent.end_radius), text: fixed },
  length: { value: ({ face }) => face.extent.length ?? NaN, text: (value, decimals) => fixed(value, Math.max(decimals - 1, 0)) },
  area: { value: (shape) => shape.area, text: (value) => (value < 1e-3 ? value.toExponential(1) : significant(value, value < 0.1 ? 2 : 3)) },
  rms: { value: ({ face }) => face.rms, text: (value) => (value && value < 1e-4 ? value.toExponential(1) : significant(value, 2)), title: "RMS" },
};

const QUANTITIES = {
  ...Object.fromEntries(Object.entries(COLUMNS).map(([name, column]) => [name, column.value])),
  id: COLUMNS.shape.value,
  radius: (shape) => COLUMNS.diameter.value(shape) / 2,
};

/** The test of a shape that `query` states, or null if it makes no sense. Conditions must all hold. */
function parseFilter(query) {
  const tests = [];
  const condition = /([a-z]+)\s*([<>]=?)\s*(\d*\.?\d+(?:e-?\d+)?)(?=[,;]?(?:\s|$))/g;
  const words = query.toLowerCase().replace(condition, (all, name, relation, number) => {
    if (!Object.hasOwn(QUANTITIES, name)) return all;
    const sign = relation[0] === "<" ? -1 : 1;
    tests.push((shape) => {
      const excess = sign * (QUANTITIES[name](shape) - Number(number));
      return excess > 0 || (excess === 0 && relation.length > 1);
    });
    return " ";
  }).split(/[\s,;]+/).filter(Boolean);
  const ids = words.filter((word) => /^\d+$/.test(word)).map(Number);
  const named = (word) => Object.keys(KINDS).filter((kind) => `${kind}s`.startsWith(word));
  const kinds = words.flatMap(named);
  if (words.some((word) => !/^\d+$/.test(word) && !named(word).length)) return null;
  if (ids.length) tests.push(({ face }) => ids.includes(face.id));
  if (kinds.length) tests.push(({ face }) => kinds.includes(face.kind));
  return (shape) => tests.every((test) => test(shape));
}

class Table {
  /** `actions` has `change(fields)`, which alters the state, and `show(shape)`, which selects it and goes there. */
  constructor(model, state, actions) {
    Object.assign(this, { model, state, actions, kinds: new Set(), order: { name: "shape", sign: 1 } });
    const decimals = typical(model.shapes, decimalsOf);
    this.rows = new Map(model.shapes.map((shape) => [shape, this.row(shape, decimals)]));
    byId("columns").append(...Object.keys(COLUMNS).map((name) => this.header(name)));
    byId("kinds").append(...Object.keys(KINDS).map((kind) => this.chip(kind)));
    byId("filter").oninput = () => actions.change({ passing: this.list() });
    byId("rows").onpointerleave = () => actions.change({ hovered: null });
    byId("list").onkeydown = (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      const next = this.listed[this.listed.indexOf(state.selected) + step];
      if (next) actions.show(next);
    };
    state.passing = this.list();
  }

  row(shape, decimals) {
    const { warnings } = shape.face;
    const flag = warnings && element("span", { className: "flag", title: warnings.join("\n") }, "!");
    const cells = Object.values(COLUMNS).slice(1).map(({ value, text }) =>
      Number.isNaN(value(shape)) ? element("td", { className: "muted" }, "–") : element("td", {}, text(value(shape), decimals)));
    const onclick = () => this.actions.show(shape);
    const onpointerenter = (event) => event.pointerType === "mouse" && this.actions.change({ hovered: shape });
    const name = element("td", {}, icon(shape.face.kind, shape.color), nameOf(shape), flag);
    return element("tr", { onclick, onpointerenter }, name, ...cells);
  }

  header(name) {
    const onclick = () => {
      this.order = { name, sign: this.order.name === name ? -this.order.sign : name === "shape" ? 1 : -1 };
      this.list();
    };
    return element("th", { id: `column-${name}` }, element("button", { onclick }, COLUMNS[name].title ?? capital(name)));
  }

  chip(kind) {
    const count = sum(this.model.shapes, ({ face }) => face.kind === kind);
    const button = element("button", { disabled: !count, ariaPressed: false, title: `Show only this kind: ${kind}` },
      capital(kind), element("span", { className: "muted" }, grouped(count)));
    button.onclick = () => {
      if (!this.kinds.delete(kind)) this.kinds.add(kind);
      button.ariaPressed = this.kinds.has(kind);
      this.actions.change({ passing: this.list() });
    };
    return button;
  }

  /** Lists the shapes that pass the filter, in order, and returns them. */
  list() {
    const test = parseFilter(byId("filter").value);
    byId("filter").ariaInvalid = !test;
    // While a condition is half typed, the last whole one stays in force.
    this.test = test ?? this.test ?? (() => true);
    const { name, sign } = this.order;
    const key = (shape) => (Number.isNaN(COLUMNS[name].value(shape)) ? Infinity : sign * COLUMNS[name].value(shape));
    this.listed = this.model.shapes
      .filter((shape) => this.test(shape) && (!this.kinds.size || this.kinds.has(shape.face.kind)))
      .sort((a, b) => key(a) - key(b) || a.index - b.index);
    byId("rows").replaceChildren();
    for (const shape of this.listed) byId("rows").append(this.rows.get(shape));
    for (const other in COLUMNS) byId(`column-${other}`).ariaSort = other !== name ? null : sign > 0 ? "ascending" : "descending";
    byId("no-rows").hidden = this.listed.length > 0;
    byId("no-rows").textContent = this.rows.size ? "No shape passes the filter." : "No shape was found.";
    return new Set(this.listed);
  }

  update() {
    for (const [shape, row] of this.rows) {
      row.ariaSelected = shape === this.state.selected;
      row.querySelector(".icon").style.color = css(colorOf(shape, this.state));
    }
    this.rows.get(this.state.selected)?.scrollIntoView({ block: "nearest" });
  }
}
