// Closes a race in Jupyter's widget manager, for Voila and JupyterLab alike.
//
// Its `get_model` looks for a widget every 100 ms for 2 s, and gives up without looking again after
// the last pause. A widget that arrives during that pause is never drawn, and on a busy computer the
// pause can last for seconds. So we look once more.
//
// Both hosts load this file as a module federation container, and await `get` before they start.
(() => {
  const MANAGER = "@jupyter-widgets/jupyterlab-manager";
  let shared;

  async function lookOnceMore() {
    // Voila offers a copy too, which is used only if the extension itself is missing.
    const copy = Object.values(shared[MANAGER] ?? {}).find(({ from }) => from === MANAGER);
    if (!copy) return;
    const { prototype } = (await copy.get())().LabWidgetManager;
    const look = prototype.get_model;
    prototype.get_model = async function (id) {
      try {
        return await look.call(this, id);
      } catch (error) {
        if (!this.has_model(id)) throw error;
        return look.call(this, id);
      }
    };
  }

  (globalThis._JUPYTERLAB ??= {}).metamend = {
    init(scope) {
      shared = scope;
    },
    async get() {
      await lookOnceMore();
      return () => ({ __esModule: true, default: [] }); // no plugins
    },
  };
})();
