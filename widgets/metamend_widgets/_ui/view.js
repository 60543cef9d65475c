// Draws the blocks of view.py. Their HTML was escaped in Python.

const vegaReady = new Promise((resolve) => {
  if (globalThis.metamendEmbed) resolve();
  else globalThis.addEventListener("metamend-ready", resolve, { once: true });
});

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function button(label, filename, action) {
  const node = element("button", "mm-button", label);
  node.title = `Download ${filename}`;
  node.addEventListener("click", action);
  return node;
}

function save(url, filename) {
  Object.assign(document.createElement("a"), { href: url, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

// The page's charts are drawn one at a time, in order, so that the first need not wait for the rest.
function inTurn(draw) {
  const turn = (globalThis.metamendQueue ?? vegaReady).then(draw);
  const pause = () => new Promise((resolve) => setTimeout(resolve));
  globalThis.metamendQueue = turn.then(pause, pause);
  return turn;
}

async function drawFigure(node, { spec, name, caption, half }) {
  node.classList.toggle("mm-half", half);
  const chart = element("div", "mm-chart");
  const { view, finalize } = await globalThis.metamendEmbed(chart, spec, {
    actions: false,
    renderer: "svg",
    defaultStyle: false,
  });
  node.finalize = finalize;
  // Browsers refuse a canvas much taller than 30,000 pixels.
  const scale = Math.min(3, 30_000 / chart.querySelector("svg").getAttribute("height"));
  const tools = element("div", "mm-tools");
  for (const type of ["svg", "png"]) {
    const filename = `${name}.${type}`;
    const image = () => view.toImageURL(type, type === "png" ? scale : 1);
    tools.append(button(type.toUpperCase(), filename, async () => save(await image(), filename)));
  }
  node.dataset.figure = name;
  node.append(chart, element("p", "mm-caption", caption), tools);
}

async function drawBlock(payload, request) {
  const block = JSON.parse(payload);
  const node = element("div", "mm-block");
  if (block.html) node.innerHTML = block.html;
  if (block.filename) {
    const tools = element("div", block.html ? "mm-tools" : "mm-download");
    tools.append(button(block.label, block.filename, () => request(block.filename)));
    node.append(tools);
  }
  if (block.spec) {
    await inTurn(() => drawFigure(node, block)).catch((error) =>
      node.append(element("p", "mm-verdict mm-bad mm-error", `The chart failed: ${error}`)),
    );
  }
  return Object.assign(node, { payload });
}

function render({ model, el }) {
  // The last two classes keep MathJax away from users' text.
  el.classList.add("mm-view", "tex2jax_ignore", "mathjax_ignore");
  const bar = Object.assign(element("progress", "mm-progress"), { ariaLabel: "Working" });
  const list = element("div", "mm-blocks");
  el.append(bar, list);
  const asker = Math.random();
  const request = (filename) => model.send({ filename, asker });
  let drawing = false;
  let drawn = null;

  function showProgress() {
    const fraction = model.get("progress");
    const stale = model.get("stale_from");
    bar.style.visibility = fraction < 0 ? "hidden" : "visible";
    if (fraction > 0) bar.value = fraction;
    else bar.removeAttribute("value");
    [...list.children].forEach((node, i) => node.classList.toggle("mm-stale", stale >= 0 && i >= stale));
    el.ariaBusy = drawing || fraction >= 0;
  }

  // Blocks are drawn off the page and swapped in together; overtaken lists are never drawn.
  async function draw() {
    if (drawing) return;
    drawing = true;
    showProgress();
    while (drawn !== model.get("payloads")) {
      drawn = model.get("payloads");
      const unused = new Set(list.children);
      const pending = drawn.map((payload) => {
        const same = [...unused].find((node) => node.payload === payload);
        return unused.delete(same) ? same : drawBlock(payload, request);
      });
      // With nothing to replace, each block can show as soon as it is ready.
      if (!list.children.length) for (const node of pending) list.append(await node);
      const nodes = await Promise.all(pending);
      for (const node of unused) {
        node.finalize?.();
        node.remove();
      }
      nodes.forEach((node, i) => {
        if (list.children[i] !== node) list.insertBefore(node, list.children[i] ?? null);
      });
    }
    drawing = false;
    showProgress();
  }

  model.on("change:payloads", draw);
  model.on("change:progress", showProgress);
  model.on("change:stale_from", showProgress);
  model.on("msg:custom", (reply, buffers) => {
    if (reply.asker !== asker) return;
    if (reply.error) list.prepend(element("p", "mm-verdict mm-bad mm-error", reply.error));
    else save(URL.createObjectURL(new Blob(buffers)), reply.filename);
  });
  draw();
  return () => [...list.children].forEach((node) => node.finalize?.());
}

export default { render };
