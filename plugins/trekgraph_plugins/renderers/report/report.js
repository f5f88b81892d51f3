"use strict";

const PARTS = ["left", "right", "top"];
/** For each entry of the key, the parts of a drawing that have its colour. */
const SHOWN = {
  left: ".on.left:not(.right, .top)",
  right: ".on.right:not(.left, .top)",
  top: ".on.top",
  both: ".on.left.right:not(.top)",
};
const all = (within, selector) => [...within.querySelectorAll(selector)];

/** The item that a key moves to, if it is one of the keys that move. */
function step(items, current, key, back, forward) {
  const at = items.indexOf(current);
  const to = { [back]: at - 1, [forward]: at + 1, Home: 0, End: items.length - 1 }[key];
  return to === undefined ? null : (items[to] ?? current);
}

function element(name, className, ...content) {
  const made = document.createElement(name);
  made.className = className;
  made.append(...content);
  return made;
}

/** The groups of a drawing by their id within a panel, such as "d0-1": one for each panel. */
function groupsOf(figure) {
  const groups = new Map();
  for (const group of all(figure, "g[id]")) {
    const id = /^p\d+-([ndb][\d-]+)$/.exec(group.id.slice(figure.dataset.prefix.length))?.[1];
    if (!id) continue;
    group.classList.add("part");
    groups.set(id, [...(groups.get(id) ?? []), group]);
  }
  return groups;
}

/** Light up the trek of a row, or none. Returns whether all of it could be found. */
function light(figure, groups, row) {
  for (const echo of all(figure, ".echo")) echo.remove();
  for (const group of all(figure, ".on")) group.classList.remove("on", ...PARTS);
  figure.classList.toggle("lit", Boolean(row));
  let whole = true;
  for (const part of row ? PARTS : []) {
    for (const id of row.dataset[part].split(" ").filter(Boolean)) {
      whole &&= groups.has(id);
      for (const group of groups.get(id) ?? []) group.classList.add("on", part);
    }
  }
  // What both sides use is drawn twice: dashes of one colour over the other.
  for (const group of all(figure, ".left.right:not(.top)")) {
    for (const line of all(group, "path, ellipse")) {
      const echo = line.cloneNode();
      echo.classList.add("echo");
      line.after(echo);
    }
  }
  return whole;
}

/** The trek, and each rule's term as coefficient × weight. */
function describe(row, whole) {
  const heads = all(row.closest("table"), "thead th");
  const terms = all(row, ".term").map((cell) => {
    const product = cell.dataset.product ? `${cell.dataset.product} = ` : "";
    const rule = element("span", "rule", heads[cell.cellIndex].textContent, ": ");
    return element("span", "", rule, product, element("b", "", cell.textContent));
  });
  const lines = [element("p", "trek", ...row.cells[0].cloneNode(true).childNodes)];
  lines.push(element("p", "terms", ...terms));
  if (!whole) lines.push(element("p", "", "The drawing leaves out part of this trek."));
  return lines;
}

function explore(explorer) {
  const figure = explorer.querySelector(".drawing");
  const readout = explorer.querySelector(".readout");
  if (!readout) return;
  const rows = all(explorer, ".treks tbody tr");
  const groups = groupsOf(figure);
  const hint = [...readout.childNodes];
  let chosen = null;

  const show = (row) => {
    const whole = light(figure, groups, row);
    for (const swatch of all(explorer, ".key i")) {
      swatch.parentElement.hidden = !figure.querySelector(SHOWN[swatch.className]);
    }
    readout.replaceChildren(...(row ? describe(row, whole) : hint));
  };
  const choose = (row) => {
    chosen?.setAttribute("aria-selected", "false");
    row?.setAttribute("aria-selected", "true");
    if (row) for (const other of rows) other.tabIndex = other === row ? 0 : -1;
    show((chosen = row));
  };
  for (const row of rows) {
    for (const type of ["click", "focus"]) row.addEventListener(type, () => choose(row));
    // Pointing gives a preview until a trek is chosen.
    row.addEventListener("mouseenter", () => chosen || show(row));
    row.addEventListener("mouseleave", () => chosen || show(null));
    row.addEventListener("keydown", (event) => {
      const next = step(rows, row, event.key, "ArrowUp", "ArrowDown");
      if (next) next.focus();
      else if (event.key === "Enter" || event.key === " ") choose(row);
      else return;
      event.preventDefault();
    });
  }
  document.addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
  figure.addEventListener("click", () => choose(null));

  // A long, low drawing would be too small beside the table, and costs little room above it.
  const { width, height } = figure.querySelector("svg").viewBox.baseVal;
  explorer.classList.toggle("wide", width > 700 && width > 2.2 * height);
  const zoom = explorer.querySelector(".zoom");
  zoom.addEventListener("click", () => {
    zoom.setAttribute("aria-pressed", explorer.classList.toggle("enlarged"));
  });
  // A row that takes the focus must not slip under a drawing that is pinned above the table.
  const stage = explorer.querySelector(".stage");
  new ResizeObserver(() => {
    explorer.style.setProperty("--stage", `${stage.offsetHeight}px`);
  }).observe(stage);
}

function switchPanes(list) {
  const tabs = all(list, "button");
  const panes = all(list.parentElement, ".pane");
  const open = (wanted) =>
    tabs.forEach((tab, k) => {
      tab.setAttribute("aria-selected", tab === wanted);
      tab.tabIndex = tab === wanted ? 0 : -1;
      panes[k].hidden = tab !== wanted;
    });
  for (const tab of tabs) {
    for (const type of ["click", "focus"]) tab.addEventListener(type, () => open(tab));
    tab.addEventListener("keydown", (event) => {
      const next = step(tabs, tab, event.key, "ArrowLeft", "ArrowRight");
      if (!next) return;
      next.focus();
      event.preventDefault();
    });
  }
  open(tabs[0]);
}

document.body.classList.add("live");
all(document, ".explorer").forEach(explore);
all(document, ".tabs").forEach(switchPanes);
