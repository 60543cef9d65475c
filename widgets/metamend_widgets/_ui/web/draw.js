// Turns the payloads of view.py into nodes. Their HTML was escaped in Python.

// What every copy of this script on a page shares.
const page = (globalThis.metamend ??= {});

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function button(label, filename, action) {
  const node = element("button", "mm-button", label);
  node.title = `Download ${filename}`;
  node.addEventListener("click", action);
  return node;
}

// Where the browser withholds the clipboard, the code is left selected.
function copyButton(code) {
  const node = element("button", "mm-button", "Copy");
  node.addEventListener("click", async () => {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(code.textContent);
      node.textContent = "Copied";
    } catch {
      node.textContent = "Selected: copy it with the keyboard";
    }
  });
  return node;
}

function save(url, filename) {
  Object.assign(document.createElement("a"), { href: url, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

// The page's charts are drawn one at a time, in order, so that the first need not wait for the rest.
function inTurn(draw) {
  const turn = (page.queue ?? Promise.resolve()).then(draw);
  const pause = () => new Promise((resolve) => setTimeout(resolve));
  page.queue = turn.then(pause, pause);
  return turn;
}

async function drawFigure(node, embed, { spec, name, caption, half }) {
  node.classList.toggle("mm-half", half);
  const chart = element("div", "mm-chart");
  const { view, finalize } = await embed(chart, spec, {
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

async function drawBlock(payload, loadVega) {
  const block = JSON.parse(payload);
  const node = element("div", "mm-block");
  if (block.html) node.innerHTML = block.html;
  const code = node.querySelector(".mm-code pre");
  if (code) code.before(copyButton(code));
  if (block.filename) {
    const tools = element("div", block.html ? "mm-tools" : "mm-download");
    const request = new CustomEvent("mm-download", { detail: block.filename, bubbles: true });
    tools.append(button(block.label, block.filename, () => node.dispatchEvent(request)));
    node.append(tools);
  }
  if (block.spec) {
    try {
      const embed = await loadVega();
      await inTurn(() => drawFigure(node, embed, block));
    } catch (error) {
      node.append(element("p", "mm-verdict mm-bad mm-error", `The chart failed: ${error}`));
    }
  }
  return Object.assign(node, { payload });
}

