// Sends a file to upload.py a piece at a time, waiting for each to arrive.

const PIECE = 2 ** 20;
const PATIENCE = 5000;

function sender(model, say) {
  let current = null;
  let reminder = null;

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
    if (!serial || serial !== current?.serial) return;
    const { file } = current;
    clearTimeout(reminder);
    if (received === file.size) return say("");
    say(`Sending ${file.name}: ${Math.round((100 * received) / file.size)}%`);
    send(received, PIECE);
  });

  return {
    start(file) {
      current = { file, upload: Math.random() };
      send(0, PIECE);
    },
    stop: () => clearTimeout(reminder),
  };
}
