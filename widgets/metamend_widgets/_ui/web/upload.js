// A button that takes a file, as does dropping one on its dashboard. Follows pieces.js and limit.js.

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const choose = Object.assign(document.createElement("button"), {
    className: "mm-button mm-primary",
    textContent: model.get("label"),
    onclick: () => input.click(),
  });
  const status = Object.assign(document.createElement("span"), { role: "status" });
  el.classList.add("mm-upload", "tex2jax_ignore", "mathjax_ignore");
  el.append(input, choose, status);

  function say(text, failed = false) {
    Object.assign(status, { textContent: text, className: failed ? "mm-refusal" : "mm-help" });
  }
  const sending = sender(model, say);

  function take(file) {
    if (!file) return;
    const refusal = overLimit(file, model.get("max_bytes"));
    if (refusal) return say(refusal, true);
    say(`Sending ${file.name}`);
    sending.start(file);
  }

  input.addEventListener("change", () => {
    const [file] = input.files;
    input.value = ""; // so that the same file, once corrected, can be chosen again
    take(file);
  });

  function dropped(event) {
    const panel = event.target.closest?.(".mm-panel");
    const mine = panel?.querySelector(".mm-upload") === el;
    if (!mine || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "drop") take(event.dataTransfer.files[0]);
  }
  const leaving = new AbortController();
  for (const type of ["dragover", "drop"]) {
    document.addEventListener(type, dropped, { capture: true, signal: leaving.signal });
  }
  return () => {
    leaving.abort();
    sending.stop();
  };
}
