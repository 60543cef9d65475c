// Plays the panels of a saved file. It stands in for the kernel, so view.js draws as it does live.

async function unpacked(script) {
  const bytes = Uint8Array.from(atob(script.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}

// `axis.at` is the position, in `axis.places`, of the stops that the inputs show.
function buildControl(axis, id, changed) {
  const find = (stops) => axis.places.findIndex((place) => `${place}` === `${stops}`);
  const node = element("div", "mm-control");
  const label = Object.assign(element("label", "", axis.label), { htmlFor: id });
  const readout = element("output", "");
  const track = element("div", `mm-input mm-${axis.kind}`);
  const inputs = axis.start.map((start, handle) => {
    const input = document.createElement(axis.kind === "list" ? "select" : "input");
    if (axis.kind === "list") input.append(...axis.stops.map((text, i) => new Option(text, i)));
    else Object.assign(input, { type: "range", min: 0, max: axis.stops.length - 1 });
    if (axis.kind === "range") input.ariaLabel = `${axis.label}, ${["lower", "upper"][handle]} end`;
    input.value = start;
    input.addEventListener("input", () => {
      // A handle that meets or passes the other one stops beside it.
      if (find(inputs.map((each) => each.value)) < 0) {
        const beside = Number(inputs[1 - handle].value) + (handle ? 1 : -1);
        input.value = beside;
      }
      read();
      changed();
    });
    return input;
  });
  function read() {
    const at = find(inputs.map((input) => input.value));
    if (at >= 0) axis.at = at;
    inputs.forEach((input, handle) => (input.value = axis.places[axis.at][handle]));
    if (axis.kind === "list") return;
    const texts = inputs.map((input) => (input.ariaValueText = axis.stops[input.value]));
    readout.textContent = texts.join(" to ");
  }
  inputs[0].id = id;
  read();
  track.append(...inputs);
  if (axis.kind !== "list") node.append(readout);
  node.append(label, track, element("div", "mm-help", axis.help));
  return node;
}

async function play(root, number) {
  const { axes, pieces, states } = JSON.parse(await unpacked(root.querySelector("script")));
  const handlers = {};
  const values = { progress: -1 };
  let files = {};

  function show() {
    files = {};
    const state = states[axes.reduce((index, axis) => index * axis.places.length + axis.at, 0)];
    const before = values.payloads ?? [];
    const payloads = state.map(([first, ...rest]) => {
      const block = JSON.parse(pieces[first]);
      if (block.filename) files[block.filename] = pieces[rest[0]];
      if (!block.spec) return pieces[first];
      rest.forEach((piece, i) => (block.spec.datasets[`rows-${i}`] = JSON.parse(pieces[piece])));
      return JSON.stringify(block);
    });
    // As on the live page, the first new chart does not wait for the others.
    const isNewChart = (payload) => payload.startsWith('{"spec"') && !before.includes(payload);
    const head = payloads.findIndex(isNewChart) + 1;
    if (before.length && payloads.slice(head).some(isNewChart)) {
      update([...payloads.slice(0, head), ...before.slice(head)], head);
    }
    update(payloads, -1);
  }

  function update(payloads, staleFrom) {
    Object.assign(values, { payloads, stale_from: staleFrom });
    handlers["change:payloads"]?.();
  }

  const controls = axes.map((axis, i) => buildControl(axis, `mm-${number}-${i}`, show));
  // The axis that was swept fastest is the main one.
  root.querySelector(".mm-controls").prepend(...controls.reverse());
  show();
  const model = {
    get: (name) => values[name],
    on: (event, handler) => (handlers[event] = handler),
    send: (request) => handlers["msg:custom"](request, [files[request.filename]]),
  };
  render({ model, el: root.querySelector(".mm-view") });
}

page.vega = unpacked(document.getElementById("mm-vega")).then((code) =>
  import(URL.createObjectURL(new Blob([code], { type: "text/javascript" }))),
);
document.querySelectorAll(".mm-offline").forEach((root, number) =>
  play(root, number).catch((error) => {
    const text = `This file could not be opened (${error}). It needs a browser from 2023 or later.`;
    root.prepend(element("p", "mm-verdict mm-bad mm-error", text));
  }),
);
