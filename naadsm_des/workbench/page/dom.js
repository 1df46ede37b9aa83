// Making elements. Whatever is not an element becomes text, so no name is ever read as markup.

export const byId = (id) => document.getElementById(id);
export const spaced = (name) => String(name).replaceAll("_", " ").replace(" -> ", " → ");
export const figure = (number) => number.toLocaleString("en", { maximumSignificantDigits: 6 });
export const isBlock = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** As in el("button.main", {onclick}, "Run"). The properties may be left out. */
export function el(selector, ...rest) {
  const [tag, ...classes] = selector.split("."), element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = rest[0]?.constructor === Object ? rest.shift() : {};
  return Object.assign(fill(element, rest), properties);
}

export const button = (text, onclick, kind = "", properties = {}) => el(`button${kind}`, { onclick, ...properties }, text);

export function checkbox(text, checked, change) {
  return el("label.check", el("input", { type: "checkbox", checked, onchange: (event) => change(event.target.checked) }), text);
}

/** Options are [value, text]. Values keep their types. */
export function select(ariaLabel, options, chosen, change) {
  const element = el("select", { ariaLabel, onchange: () => change(options[element.selectedIndex][0]) }, options.map(([, text]) => el("option", text)));
  element.selectedIndex = Math.max(0, options.findIndex(([value]) => value === chosen));
  return element;
}

export function debounced(action, milliseconds) {
  let timer;
  return (...given) => {
    clearTimeout(timer);
    timer = setTimeout(() => action(...given), milliseconds);
  };
}

/** Draw again, and leave the keyboard's focus in the same place. */
export function refill(element, ...children) {
  const controls = () => [...element.querySelectorAll("input, select, button, textarea")];
  const place = controls().indexOf(document.activeElement);
  fill(element, children);
  if (place >= 0) controls().at(Math.min(place, controls().length - 1))?.focus();
  return element;
}

/** Entries are [name, colour, shape]. */
export function legend(entries) {
  return el("div.legend", entries.map(([name, colour, shape]) => {
    const swatch = el(shape ? `i.${shape}` : "i");
    swatch.style.background = colour;
    return el("span", swatch, name);
  }));
}
