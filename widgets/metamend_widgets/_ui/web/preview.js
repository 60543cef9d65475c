// Draws a page's first result from its HTML, while Voila is still starting. Follows draw.js.

export async function preview(place) {
  const payloads = JSON.parse(place.dataset.payloads);
  const loadVega = async () => (await page.vega).default;
  // Without the file, the live view gets Vega from its kernel.
  if (!(await loadVega().catch(() => null)) || !place.isConnected) return;
  const nodes = new Map(payloads.map((payload) => [payload, drawBlock(payload, loadVega)]));
  // The live view takes over the nodes that it still wants.
  place.take = (payload) => {
    const node = nodes.get(payload);
    nodes.delete(payload);
    return node;
  };
  for (const pending of [...nodes.values()]) {
    const node = await pending;
    if (place.isConnected) place.firstElementChild.append(node);
  }
}
