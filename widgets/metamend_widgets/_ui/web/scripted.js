
// Follows each script of scripted.py, and hands its `render` the channel in place of the widget.

export default {
  async render({ model: widget, el }) {
    const channel = await widget.widget_manager.get_model(widget.get("channel_id"));
    const cleanUps = [];
    const model = {
      id: channel.model_id,
      get: (name) => channel.get(name),
      send: (message, buffers) => channel.send(message, {}, buffers),
      on(event, handler) {
        channel.on(event, handler);
        cleanUps.push(() => channel.off(event, handler));
      },
    };
    cleanUps.push(render({ model, el }));
    // Whatever the kernel sent while the page was building its widgets has been dropped.
    model.send({ kind: "catch up" });
    return () => cleanUps.forEach((cleanUp) => cleanUp?.());
  },
};
