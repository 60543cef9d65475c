// Keeps the blocks of view.py on the page. Follows draw.js.

// Our own server's pages fetch Vega as a file. Under any other host it comes from the kernel.
// Views take turns at asking, so that one answer serves the page even if another is lost.
async function vegaEmbed(model) {
  while (!page.vega) {
    if (!(performance.now() - page.askedAt < 5000)) {
      page.askedAt = performance.now();
      model.send({ kind: "vega" });
    }
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  try {
    return (await page.vega).default;
  } catch (error) {
    if (page.askedAt) throw error;
    page.vega = null;
    return vegaEmbed(model);
  }
}

// Asks the kernel for the dashboard as one file. Its `hear` takes the kernel's replies.
function exportRow(model, asker) {
  const row = element("div", "mm-export");
  const start = element("button", "mm-button", "Save this page as one HTML file");
  const stop = element("button", "mm-button", "Cancel");
  const bar = Object.assign(element("progress", ""), { ariaLabel: "Saving" });
  const status = Object.assign(element("span", "mm-help"), { role: "status" });
  const hint = "It works offline, with the main controls. It holds your data.";
  function show(busy, text) {
    start.hidden = busy;
    stop.hidden = bar.hidden = !busy;
    status.textContent = text;
  }
  row.hear = ({ progress, error, filename }, buffers) => {
    if (progress !== undefined) {
      bar.value = progress;
      return show(true, `Computing the result for each setting: ${Math.round(100 * progress)}%`);
    }
    if (!error) save(URL.createObjectURL(new Blob(buffers, { type: "text/html" })), filename);
    show(false, error ?? `Saved as ${filename}. ${hint}`);
  };
  start.addEventListener("click", () => {
    row.hear({ progress: 0 });
    model.send({ kind: "export", asker });
  });
  stop.addEventListener("click", () => model.send({ kind: "cancel export" }));
  show(false, hint);
  row.append(start, bar, stop, status);
  return row;
}

function render({ model, el }) {
  // The last two classes keep MathJax away from users' text.
  el.classList.add("mm-view", "tex2jax_ignore", "mathjax_ignore");
  const bar = Object.assign(element("progress", "mm-progress"), { ariaLabel: "Working" });
  const list = element("div", "mm-blocks");
  el.append(bar, list);
  const asker = Math.random();
  el.addEventListener("mm-download", ({ detail: filename }) =>
    model.send({ kind: "download", filename, asker }),
  );
  const exporter = model.get("exportable") ? el.appendChild(exportRow(model, asker)) : null;
  const preview = document.getElementById(`preview-${model.id}`);
  let drawing = false;
  let drawn = null;
  // Unfolded code stays unfolded as the result changes.
  let codeIsOpen = false;
  list.addEventListener("click", ({ target }) => {
    if (target.matches(".mm-code > summary")) codeIsOpen = !target.parentElement.open;
  });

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
        if (unused.delete(same)) return same;
        return preview?.take?.(payload) ?? drawBlock(payload, () => vegaEmbed(model));
      });
      preview?.remove();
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
      for (const code of list.querySelectorAll(".mm-code")) code.open = codeIsOpen;
    }
    drawing = false;
    showProgress();
  }

  model.on("change:payloads", draw);
  model.on("change:progress", showProgress);
  model.on("change:stale_from", showProgress);
  model.on("msg:custom", (reply, buffers) => {
    if (reply.kind === "vega") {
      page.vega ??= import(URL.createObjectURL(new Blob(buffers, { type: "text/javascript" })));
    }
    if (reply.asker !== asker) return;
    if (reply.kind === "export") exporter.hear(reply, buffers);
    else if (reply.error) list.prepend(element("p", "mm-verdict mm-bad mm-error", reply.error));
    else save(URL.createObjectURL(new Blob(buffers)), reply.filename);
  });
  draw();
  return () => [...list.children].forEach((node) => node.finalize?.());
}
