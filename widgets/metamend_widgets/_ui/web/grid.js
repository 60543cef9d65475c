// The user's sheet as an editable grid. Only the cells in sight are drawn, and their rows are
// fetched from grid.py a page at a time. Every text is set as text.

const [ROW, HEAD, SIDE, PAGE] = [24, 54, 84, 100];

function make(tag, className, properties = {}, attributes = {}) {
  const node = Object.assign(document.createElement(tag), { className }, properties);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

function pastedBlock(text) {
  const rows = [[]];
  const cell = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/gy;
  for (const [, quoted, bare, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(cell)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? bare);
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

function render({ model, el }) {
  const prefix = `mm-${Math.random().toString(36).slice(2)}`;
  const keys = "Arrows move, Enter or typing edits, Space on the first column ticks a row, Ctrl+V pastes, Ctrl+Z undoes.";
  const scroller = make("div", "mm-grid", { tabIndex: 0 }, {
    role: "grid", "aria-label": `Your sheet. ${keys}`, "data-lm-suppress-shortcuts": true,
  });
  const head = make("div", "mm-grid-row mm-grid-head", {}, { role: "row", "aria-rowindex": 1 });
  const body = make("div", "mm-grid-body", {}, { role: "rowgroup" });
  const editor = make("input", "mm-grid-editor", { hidden: true });
  const action = (text, kind) => make("button", "mm-button", { textContent: text, onclick: () => model.send({ kind }) });
  const buttons = { undo: action("Undo", "undo"), redo: action("Redo", "redo"), add: action("Add a row", "add") };
  const note = make("span", "mm-help", {}, { role: "status" });
  const tools = make("div", "mm-grid-tools");
  const turn = make("button", "mm-button", { title: "Changes the sign of its effect, or inverts its ratio", onclick: turnRow });
  const reason = make("input", "mm-grid-entry", { hidden: true });
  const naming = make("input", "mm-grid-entry", { hidden: true });
  const adders = Object.entries({ column: "Add a column", outcome: "Add an outcome" }).map(([kind, textContent]) =>
    make("button", "mm-link", { textContent, onclick: () => {
      const placeholder = `Name of the new ${kind}, then Enter`;
      Object.assign(naming, { kind, placeholder, ariaLabel: placeholder, value: "", hidden: false }).focus();
    } }));
  tools.append(...Object.values(buttons), turn, reason, ...adders, naming, note);
  const [reading, said] = [make("div", "mm-reading"), make("span", "")];
  const confirmation = make("button", "mm-button mm-primary", { textContent: "Looks right", onclick: () => {
    model.send({ kind: "confirm" });
    el.closest(".mm-panel").querySelector(".mm-body .mm-heading")?.scrollIntoView();
  } });
  reading.append(said, confirmation);
  scroller.append(head, body, editor);
  el.classList.add("tex2jax_ignore", "mathjax_ignore");
  const flag = make("div", "mm-flag", { hidden: true }, { role: "group", "aria-label": "Numbers worth checking" });
  el.append(reading, scroller, tools, flag);

  let sheet, lefts, headShown;
  let suspects, suspectKey, flagShown; // the suspects by cell, and the one that is explained below
  let pages = new Map();
  let at = { row: 0, column: 0 }; // column -1 is the tick
  const rowAt = (row) => pages.get(Math.floor(row / PAGE))?.rows[row % PAGE];

  function fetchPage(number) {
    const page = pages.get(number) ?? { rows: [] };
    if (page.version === sheet.version || performance.now() - page.asked < 1000) return;
    pages.set(number, { ...page, asked: performance.now() });
    model.send({ kind: "rows", page: number });
  }

  function sized(node, column) {
    node.style.width = `${sheet.widths[column]}px`;
    node.setAttribute("aria-colindex", column + 2);
    node.classList.toggle("mm-unused", !sheet.roles[column]);
    node.dataset.arm = sheet.roles[column].match(/_([12])$/)?.[1] ?? "";
    return node;
  }

  function spacer(first) {
    const node = make("div", "mm-grid-gap", {}, { role: "presentation" });
    node.style.width = `${lefts[first] - SIDE}px`;
    return node;
  }

  function drawHead(columns) {
    const shown = JSON.stringify([columns, sheet.headers, sheet.roles, sheet.widths, sheet.fixed, sheet.kinds]);
    if (shown === headShown) return;
    headShown = shown;
    const focused = head.contains(document.activeElement) && document.activeElement.dataset.column;
    const cells = columns.map((column) => {
      const [header, role] = [sheet.headers[column], sheet.roles[column]];
      const menu = make("select", "", { disabled: sheet.fixed }, {
        "aria-label": `${header} is read as`, "data-column": column,
      });
      const [labels, suited] = [{ [role]: role, ...sheet.fields }, sheet.suited[sheet.kinds[column]] ?? []];
      const option = (value) => new Option(labels[value], value, false, value === role);
      const others = Object.keys(labels).filter((value) => value && !suited.includes(value));
      menu.append(option(""));
      for (const [label, values] of [["Suits these cells", suited], ["Other roles", others]]) {
        if (values.length) menu.appendChild(make("optgroup", "", { label })).append(...values.map(option));
      }
      menu.title = menu.selectedOptions[0].text;
      menu.onchange = () => model.send({ kind: "role", column, field: menu.value });
      const cell = sized(make("div", "mm-grid-cell", {}, { role: "columnheader" }), column);
      cell.append(make("b", "", { textContent: header, title: header }), menu);
      return cell;
    });
    const corner = make("div", "mm-grid-cell mm-grid-side", { textContent: "Use" }, { role: "columnheader" });
    head.replaceChildren(corner, spacer(columns[0] ?? 0), ...cells);
    if (focused) head.querySelector(`[data-column="${focused}"]`)?.focus({ preventScroll: true });
  }

  function drawRow(row, columns) {
    const data = rowAt(row);
    const node = make("div", "mm-grid-row", {}, { role: "row", "aria-rowindex": row + 2 });
    node.style.top = `${row * ROW}px`;
    if (!data) return node;
    node.classList.toggle("mm-out", !data.used);
    const cell = (column, className, textContent) => {
      const here = at.row === row && at.column === column;
      const made = make("div", `mm-grid-cell ${className}`, { textContent, id: `${prefix}-${row}-${column}` }, {
        role: "gridcell", "aria-selected": here, "data-row": row, "data-column": column,
      });
      const suspect = suspects.get(`${row} ${column}`);
      if (suspect) made.classList.add(suspect.checked ? "mm-checked" : "mm-suspect");
      else if (data.marks[column]) made.classList.add("mm-doubt");
      made.title = suspect?.reason ?? data.marks[column] ?? (textContent.length > 12 ? textContent : "");
      return made;
    };
    const side = cell(-1, "mm-grid-side", "");
    const tick = make("input", "", { type: "checkbox", checked: data.used, tabIndex: -1, disabled: sheet.frozen });
    tick.setAttribute("aria-label", `Use row ${data.number}`);
    side.append(tick, String(data.number));
    if (data.turned) side.append(make("b", "mm-turned", { textContent: "⇄", title: "The effect is reversed" }));
    if (data.reason) side.title = `Left out: ${data.reason}`;
    node.append(side, spacer(columns[0] ?? 0), ...columns.map((c) => sized(cell(c, "", data.cells[c]), c)));
    return node;
  }

  function goTo(suspect) {
    suspectKey = suspect.key;
    if (!suspect.cells.length) return draw();
    move(...suspect.cells.at(-1));
    move(...suspect.cells[0]);
  }

  // Explains the chosen cell's suspect; or else the last one shown, or the first that is open.
  function drawFlag() {
    const open = sheet.suspects.filter((each) => !each.checked);
    const last = sheet.suspects.find((each) => each.key === suspectKey);
    const isChosen = (each) => each?.cells.some(([row, column]) => row === at.row && column === at.column);
    const suspect = isChosen(last) ? last : (suspects.get(`${at.row} ${at.column}`) ?? open.find((each) => each === last) ?? open[0]);
    const shown = JSON.stringify([sheet.version, suspect?.key]);
    if (shown === flagShown) return;
    flagShown = shown;
    const focused = flag.contains(document.activeElement);
    flag.hidden = !suspect;
    if (focused) scroller.focus({ preventScroll: true });
    if (!suspect) return;
    suspectKey = suspect.key;
    const place = open.indexOf(suspect);
    const lead = suspect.checked ? "Checked against the paper" : `Worth checking (${place + 1} of ${open.length})`;
    const text = make("p", "", {}, { role: "status" });
    text.append(make("b", "", { textContent: `${lead}: ${suspect.study}. ` }), suspect.reason);
    const steps = suspect.steps.map((label) => make("button", "mm-button", {
      textContent: label,
      onclick: (event) => {
        if (event.detail > 1) return; // a double click must not settle the next suspect too
        for (const step of steps) step.disabled = true;
        model.send({ kind: "settle", key: suspect.key, label });
      },
    }));
    const link = (textContent, to) => make("button", "mm-link", { textContent, onclick: () => goTo(to) });
    const next = open[(place + 1) % open.length];
    const links = [link("Show the cells", suspect), ...(next && next !== suspect ? [link("Next", next)] : [])];
    flag.classList.toggle("mm-checked", suspect.checked);
    flag.replaceChildren(text, ...steps, ...links);
    if (focused) links.at(-1).focus({ preventScroll: true });
  }

  function draw() {
    const [left, top] = [scroller.scrollLeft, scroller.scrollTop];
    const right = left + (scroller.clientWidth || 1300);
    const columns = [...sheet.headers.keys()].filter((c) => lefts[c + 1] > left - 200 && lefts[c] < right + 200);
    const first = Math.max(0, Math.floor(top / ROW) - 4);
    const last = Math.min(sheet.length, Math.ceil((top + (scroller.clientHeight || 400)) / ROW) + 4);
    for (const row of [first, last - 1]) if (row >= 0) fetchPage(Math.floor(row / PAGE));
    drawHead(columns);
    body.replaceChildren(...Array.from({ length: Math.max(0, last - first) }, (_, n) => drawRow(first + n, columns)));
    scroller.setAttribute("aria-activedescendant", `${prefix}-${at.row}-${at.column}`);
    const data = rowAt(at.row);
    note.textContent = data?.marks[at.column] ?? data?.marks[-1] ?? sheet.note;
    turn.hidden = !data?.used || sheet.frozen;
    turn.textContent = `${data?.turned ? "Restore" : "Reverse"} row ${data?.number}`;
    if (document.activeElement !== reason) {
      const placeholder = `Why is row ${data?.number} left out?`;
      Object.assign(reason, { hidden: data?.used ?? true, value: data?.reason ?? "", row: at.row, placeholder, ariaLabel: placeholder });
    }
    drawFlag();
  }

  function turnRow() {
    const data = rowAt(at.row);
    model.send({ kind: "turn", row: at.row, turned: (data.turned = !data.turned) });
    draw();
  }

  reason.onchange = () => {
    rowAt(reason.row).reason = reason.value;
    model.send({ kind: "tick", row: reason.row, used: false, reason: reason.value });
  };
  reason.onkeydown = ({ key }) => key === "Enter" && scroller.focus({ preventScroll: true });
  naming.onblur = () => (naming.hidden = !naming.value);
  naming.onkeydown = ({ key }) => {
    if (key === "Enter") model.send({ kind: naming.kind, name: naming.value });
    if (key !== "Enter" && key !== "Escape") return;
    naming.value = "";
    scroller.focus({ preventScroll: true });
  };

  function update() {
    const before = sheet;
    sheet = JSON.parse(model.get("sheet"));
    if (sheet.name !== before?.name) {
      [pages, at, editor.hidden] = [new Map(), { row: 0, column: 0 }, true];
      scroller.scrollTo(0, 0);
    }
    suspects = new Map([...sheet.suspects].reverse().flatMap((each) => each.cells.map((cell) => [cell.join(" "), each])));
    for (const page of pages.values()) page.asked = -Infinity;
    pages.set(0, { rows: sheet.rows, version: sheet.version });
    lefts = sheet.widths.reduce((edges, width) => (edges.push(edges.at(-1) + width), edges), [SIDE]);
    head.style.width = body.style.width = `${lefts.at(-1)}px`;
    body.style.height = `${sheet.length * ROW}px`;
    el.hidden = !sheet.headers.length;
    scroller.setAttribute("aria-rowcount", sheet.length + 1);
    scroller.setAttribute("aria-colcount", sheet.headers.length + 1);
    [buttons.undo.disabled, buttons.redo.disabled, buttons.add.disabled] = [!sheet.undo, !sheet.redo, sheet.frozen];
    for (const adder of adders) adder.hidden = sheet.fixed;
    said.textContent = sheet.notice || sheet.reading;
    confirmation.hidden = !sheet.unconfirmed;
    reading.classList.toggle("mm-notice", Boolean(sheet.notice));
    reading.hidden = !sheet.notice && !sheet.unconfirmed;
    if (before?.name === sheet.name && sheet.length === before.length + 1) move(sheet.length - 1, 0);
    else if (before?.name === sheet.name && sheet.headers.length === before.headers.length + 1) move(0, Infinity);
    else draw();
  }

  function move(row, column) {
    const within = (value, least, most) => Math.max(least, Math.min(value, most));
    at = { row: within(row, 0, sheet.length - 1), column: within(column, -1, sheet.headers.length - 1) };
    const y = at.row * ROW;
    scroller.scrollTop = within(scroller.scrollTop, y + ROW + HEAD - scroller.clientHeight, y);
    if (at.column >= 0) {
      const [from, to] = [lefts[at.column + 1] - scroller.clientWidth, lefts[at.column] - SIDE];
      scroller.scrollLeft = within(scroller.scrollLeft, from, to);
    }
    draw();
  }

  function write(block) {
    if (sheet.frozen || at.column < 0) return;
    block.forEach((cells, n) => {
      const shown = rowAt(at.row + n)?.cells;
      shown?.splice(at.column, cells.length, ...cells.slice(0, shown.length - at.column));
    });
    model.send({ kind: "write", ...at, block });
    draw();
  }

  function toggle() {
    const data = rowAt(at.row);
    if (!data || sheet.frozen) return;
    model.send({ kind: "tick", row: at.row, used: (data.used = !data.used) });
    draw();
  }

  function edit(text = rowAt(at.row)?.cells[at.column]) {
    if (text === undefined || sheet.frozen || at.column < 0) return;
    Object.assign(editor, { value: text, hidden: false, ariaLabel: `${sheet.headers[at.column]}, row ${rowAt(at.row).number}` });
    const box = { left: lefts[at.column], top: HEAD + at.row * ROW, width: sheet.widths[at.column] };
    for (const [side, pixels] of Object.entries(box)) editor.style[side] = `${pixels}px`;
    editor.focus({ preventScroll: true });
  }

  function finish(save) {
    if (editor.hidden) return;
    const focused = document.activeElement === editor;
    editor.hidden = true;
    if (focused) scroller.focus({ preventScroll: true });
    if (save && editor.value !== rowAt(at.row)?.cells[at.column]) write([[editor.value]]);
  }

  editor.onblur = () => finish(true);
  editor.onkeydown = (event) => {
    event.stopPropagation();
    const step = { Enter: [1, 0], ArrowDown: [1, 0], ArrowUp: [-1, 0], Tab: [0, event.shiftKey ? -1 : 1], Escape: [0, 0] }[event.key];
    if (!step || event.isComposing) return;
    event.preventDefault();
    finish(event.key !== "Escape");
    const wraps = step[1] > 0 && at.column === sheet.headers.length - 1;
    if (wraps && at.row === sheet.length - 1) model.send({ kind: "add" });
    else move(at.row + step[0] + wraps, wraps ? 0 : at.column + step[1]);
  };

  scroller.onkeydown = (event) => {
    if (event.target !== scroller) return;
    const { key } = event;
    const command = (event.ctrlKey || event.metaKey) && !event.altKey;
    const far = command ? Infinity : 1;
    const step = {
      ArrowDown: [far, 0], ArrowUp: [-far, 0], ArrowRight: [0, far], ArrowLeft: [0, -far],
      PageDown: [10, 0], PageUp: [-10, 0], Home: [0, -Infinity], End: [0, Infinity],
    }[key];
    if (step) move(at.row + step[0], at.column + step[1]);
    else if (command && /^[zy]$/i.test(key)) model.send({ kind: key === "z" && !event.shiftKey ? "undo" : "redo" });
    else if (at.column < 0 && (key === " " || key === "Enter")) toggle();
    else if (key === "Enter" || key === "F2") edit();
    else if (key === "Delete" || key === "Backspace") write([[""]]);
    else if (key.length === 1 && !command) edit(key);
    else return;
    event.preventDefault();
    event.stopPropagation();
  };

  // On press, since a click is lost if the rows are redrawn before the button is released.
  body.onmousedown = (event) => {
    const cell = event.target.closest("[data-row]");
    if (!cell || event.button) return;
    event.preventDefault();
    finish(true);
    scroller.focus({ preventScroll: true });
    at = { row: Number(cell.dataset.row), column: Number(cell.dataset.column) };
    if (at.column < 0) toggle();
    else draw();
    if (event.detail > 1) edit();
  };

  const leaving = new AbortController();
  document.addEventListener("paste", (event) => {
    if (document.activeElement !== scroller) return;
    event.preventDefault();
    write(pastedBlock(event.clipboardData.getData("text/plain")));
  }, { signal: leaving.signal });
  document.addEventListener("copy", (event) => {
    if (document.activeElement !== scroller) return;
    event.preventDefault();
    event.clipboardData.setData("text/plain", rowAt(at.row)?.cells[at.column] ?? "");
  }, { signal: leaving.signal });

  scroller.onscroll = draw;
  model.on("change:sheet", update);
  model.on("msg:custom", ({ page, rows, version }) => {
    pages.set(page, { rows, version });
    draw();
  });
  update();
  const watcher = new ResizeObserver(() => requestAnimationFrame(draw));
  watcher.observe(scroller);
  return () => {
    leaving.abort();
    watcher.disconnect();
  };
}
