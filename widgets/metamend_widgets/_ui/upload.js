// Sends the chosen file to upload.py a piece at a time, waiting for each to arrive.

const PIECE = 4 * 2 ** 20;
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

  function say(text, failed = false) {
    Object.assign(status, { textContent: text, className: failed ? "mm-refusal" : "mm-help" });
  }

  async function sendFrom(offset) {
    const { file, upload } = current;
    try {
      const piece = await file.slice(offset, offset + PIECE).arrayBuffer();
      if (upload !== current?.upload) return;
      current.expected = offset + piece.byteLength;
      model.send({ name: file.name, size: file.size, offset, upload }, undefined, [piece]);
    } catch {
      say(`${file.name} could not be opened. Close it in other programs and try again.`, true);
    }
  }

  model.on("msg:custom", ({ upload, received }) => {
    if (upload !== current?.upload) return;
    const { file, expected } = current;
    if (received !== expected) return say(`${file.name} did not arrive whole. Try again.`, true);
    if (received === file.size) return say("");
    say(`Sending ${file.name}: ${Math.round((100 * received) / file.size)}%`);
    sendFrom(received);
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
    sendFrom(0);
  });
}

export default { render };
