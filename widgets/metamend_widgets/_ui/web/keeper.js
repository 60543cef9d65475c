// Keeps the workbench's file and choices in the browser, and hands them to the next kernel.
// Follows pieces.js and store.js.

function render({ model, el }) {
  const status = Object.assign(document.createElement("span"), { role: "status", className: "mm-help" });
  el.classList.add("mm-keeper");
  el.append(status);
  if (!ourServer() || !model.get("keeps")) return;
  const forget = Object.assign(document.createElement("button"), {
    className: "mm-link",
    textContent: "Forget my data",
    hidden: true,
    onclick: () => {
      const question = "Forget every review that this browser keeps? This cannot be undone. To keep your work, cancel and press Save first.";
      if (confirm(question)) forgetAll().then(() => location.reload());
    },
  });
  el.append(forget);
  const sending = sender(model, (text, failed) => {
    const lost = "This browser could not read the file that it kept. Please choose your file again.";
    status.textContent = failed ? lost : text && "Reopening your review…";
    status.className = failed ? "mm-refusal" : "mm-help";
  });
  let file = {};

  async function save() {
    const [id, choices] = [model.get("file"), model.get("choices")];
    if (!id) return;
    status.textContent = "";
    if (file.id !== id) return model.send({ kind: "content" });
    try {
      await keep("review", { choices, content: file.content, name: "" });
      if (choices === model.get("choices")) status.textContent = "Kept in this browser.";
      forget.hidden = false;
    } catch {
      status.textContent = "This browser cannot keep your work. Save it as a file.";
    }
  }

  async function handOver() {
    const [studies, kind] = [model.get("handover"), model.get("file") ? "studies" : "example"];
    if (!studies) return;
    try {
      sessionStorage.metamendShows = kind;
      await keep(kind, { studies });
    } catch {
      // No record is of this kind, so the other pages will not take older studies for these.
      sessionStorage.metamendShows = "unkept";
    }
  }

  model.on("msg:custom", ({ kind, id }, buffers) => {
    if (kind !== "content") return;
    file = { id, content: new Blob(buffers) };
    save();
  });
  model.on("change:choices", save);
  model.on("change:file", save);
  model.on("change:handover", handOver);
  handOver();
  if (model.get("file")) save();
  else {
    recall("review").then((record) => {
      if (!record || model.get("file")) return;
      const head = JSON.stringify({ name: record.name, choices: record.choices });
      sending.start(new File([head, "\n", record.content], "your review"));
    });
  }
  return sending.stop;
}
