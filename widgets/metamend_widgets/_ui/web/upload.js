// Sends the chosen file to upload.py a piece at a time, waiting for each to arrive.

const PIECE = 2 ** 20;
const PATIENCE = 5000;
const megabytes = (bytes) => `${Math.ceil(bytes / 2 ** 20)} MB`;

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
  let current = null;
  let reminder = null;

  function say(text, failed = false) {
    Object.assign(status, { textContent: text, className: failed ? "mm-refusal" : "mm-help" });
  }

  // A piece of no length only asks how much has arrived. That resumes an upload whose piece or
  // answer was lost with the connection. Only the answer to the latest message counts.
  async function send(offset, length) {
    const { file, upload } = current;
    const serial = (current.serial = Math.random());
    clearTimeout(reminder);
    try {
      const piece = await file.slice(offset, offset + length).arrayBuffer();
      if (serial !== current?.serial) return;
      const name = file.name.toWellFormed?.() ?? file.name;
      model.send({ kind: "piece", name, size: file.size, offset, upload, serial }, [piece]);
      reminder = setTimeout(send, PATIENCE, offset, 0);
    } catch {
      say(`${file.name} could not be opened. Close it in other programs and try again.`, true);
    }
  }

  model.on("msg:custom", ({ serial, received }) => {
    if (serial !== current?.serial) return;
    const { file } = current;
    clearTimeout(reminder);
    if (received === file.size) return say("");
    say(`Sending ${file.name}: ${Math.round((100 * received) / file.size)}%`);
    send(received, PIECE);
  });

  input.addEventListener("change", () => {
    const [file] = input.files;
    input.value = ""; // so that the same file, once corrected, can be chosen again
    if (!file) return;
    const limit = model.get("max_bytes");
    if (file.size > limit) {
      const sizes = `${file.name} is ${megabytes(file.size)}, and the limit is ${megabytes(limit)}.`;
      return say(`${sizes} Remove what is not needed, or choose another file.`, true);
    }
    current = { file, upload: Math.random() };
    say(`Sending ${file.name}`);
    send(0, PIECE);
  });
  return () => clearTimeout(reminder);
}
