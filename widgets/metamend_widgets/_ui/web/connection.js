// Says when the page is loading, badly drawn, cut off or without its kernel, and brings it back.
// The kernel must answer a ping, since a socket can look open long after the network has gone.
(() => {
  const PING_EVERY = 3000;
  const SILENCE = 15_000;
  const SLOW_LOAD = 30_000;
  const WORDS = {
    loading: ["Loading…"],
    slow: ["Still loading. The server or this computer is busy.", "Reload"],
    blocked: ["The page cannot connect to its server. A proxy or a firewall may be blocking WebSockets.", "Reload"],
    failed: ["This page could not be drawn completely.", "Reload"],
    lost: ["The connection is lost, so nothing here will update. Trying again…", "Try now"],
    gone: ["This page has stopped: its session on the server has ended.", "Start again"],
  };
  // A cell or an output that raised an error, and a widget that could not be built.
  const ERRORS = '#rendered_cells [data-mime-type$="jupyter.stderr"], .jupyter-widgets-error-widget';
  const UNDRAWN = '.mm-preview, .mm-scripted:empty, script[type$="cell-output+json"]';
  const banner = document.getElementById("mm-connection");
  const started = performance.now();
  let state = "loading";
  let outcome = null; // of the load: "live" or "failed"
  let manager = null;
  let pingedAt = null; // of the oldest ping that nothing has followed
  let heardAt = started;
  let askedAt = started;
  let reconnecting = false;
  let leaving = false; // a reload would then cancel the link that the visitor has clicked

  function kernelId() {
    try {
      return JSON.parse(document.getElementById("jupyter-config-data").text).kernelId;
    } catch {
      return null; // that part of the page has not arrived yet
    }
  }

  const visitUrl = () => `${metamend.baseUrl}metamend/visit/${kernelId()}`;

  function show(next) {
    if (next === state || state === "gone") return;
    state = banner.dataset.state = next;
    const [text, action] = WORDS[state] ?? [];
    banner.hidden = !text;
    banner.textContent = text ?? "";
    if (action) {
      const onclick = state === "lost" ? askServer : () => location.reload();
      banner.append(Object.assign(document.createElement("button"), { textContent: action, onclick }));
    }
    const dead = state === "lost" || state === "gone";
    for (const panel of document.querySelectorAll(".mm-panel")) panel.inert = dead;
    if (state === "gone") manager?.kernel?.dispose();
  }

  // The server says whether the kernel is there, and keeps it for a page that is still loading.
  // It prepares no spare pages until this one has drawn.
  // Questions overlap, since each of the browser's pooled connections may have died unnoticed.
  async function askServer() {
    if (!kernelId()) return;
    askedAt = performance.now();
    try {
      const options = { cache: "no-store", signal: AbortSignal.timeout(SILENCE) };
      const reply = await fetch(outcome ? `${visitUrl()}?drawn` : visitUrl(), options);
      // A shared server that was restarted has a new token.
      if (reply.status === 403 || !(await reply.json()).alive) show("gone");
      else if (state === "lost" && outcome !== "live") leaving ? show("gone") : location.reload();
      else if (state === "lost" && !reconnecting) await reconnect();
    } catch (error) {
      if (error.name !== "TimeoutError") show("lost");
    }
  }

  // On reconnecting, the manager reloads every widget's state, so controls and results agree. But a
  // control whose last change was lost would wait for its answer for ever, and ignore that state.
  async function reconnect() {
    reconnecting = true;
    for (const id of manager.registeredModels) {
      const model = await manager.get_model(id).catch(() => null);
      if (!model) continue;
      Object.assign(model, { _pending_msgs: 0, _msg_buffer: null, _msg_buffer_callbacks: null });
      model._expectedEchoMsgIds?.clear();
    }
    const opened = manager.kernel.reconnect().catch(() => {});
    await Promise.race([opened, new Promise((resolve) => setTimeout(resolve, SILENCE))]);
    setTimeout(() => (reconnecting = false), SILENCE); // a busy kernel gets time to answer
  }

  function ping(kernel) {
    const header = {
      msg_id: `ping-${performance.now()}`,
      msg_type: "kernel_info_request",
      session: kernel.clientId,
      username: "",
      date: new Date().toISOString(),
      version: "5.3",
    };
    // The control channel answers even while the kernel computes.
    const message = { channel: "control", header, parent_header: {}, metadata: {}, content: {} };
    kernel.sendControlMessage(message, true);
  }

  function listen(kernel) {
    kernel.anyMessage.connect((_, { direction }) => {
      if (direction !== "recv") return;
      [pingedAt, heardAt] = [null, performance.now()];
      if (state === "lost" && outcome) show(outcome);
    });
    kernel.connectionStatusChanged.connect((_, status) => {
      if (status !== "connected" && heardAt > started) show("lost");
    });
  }

  // Null while there is more to wait for.
  function outcomeOfLoad() {
    const outputs = [...document.querySelectorAll("#rendered_cells .jp-OutputArea-output")];
    const notices = outputs.filter((node) => !node.children.length).map((node) => node.textContent);
    const failed = document.querySelector(ERRORS) || notices.some((text) => text.startsWith("Error displaying"));
    if (failed) return "failed";
    const waiting = document.querySelector(UNDRAWN) || notices.includes("Loading widget...");
    if (manager?.restoredStatus && !waiting) return "live";
    // Voila's script is the last thing in the page, unless the page was cut short.
    const cutShort = document.readyState === "complete" && !document.querySelector('script[src$="/voila.js"]');
    return cutShort || metamend.lacksScript ? "failed" : null;
  }

  function watch() {
    const now = performance.now();
    if (!manager && (manager = window.jupyterapp?.widgetManager)) listen(manager.kernel);
    // A page that has failed may yet recover, if the script that it lacks was not needed.
    if (outcome !== "live" && state !== "lost") {
      const before = outcome;
      outcome = outcomeOfLoad();
      const reason = manager && manager.kernel.connectionStatus !== "connected" ? "blocked" : "slow";
      show(outcome ?? (now - started > SLOW_LOAD ? reason : "loading"));
      if (outcome && !before) askServer();
    }
    const kernel = manager?.kernel;
    if (pingedAt === null && now - heardAt > PING_EVERY && kernel?.connectionStatus === "connected") {
      pingedAt = now;
      ping(kernel);
    }
    const unanswered = pingedAt === null ? 0 : now - pingedAt;
    if (outcome && unanswered > SILENCE) show("lost");
    if ((state !== "live" || unanswered > PING_EVERY) && now - askedAt > PING_EVERY) askServer();
    if (state !== "gone") setTimeout(watch, outcome ? 1000 : 100);
  }

  addEventListener("beforeunload", () => (leaving = true));
  addEventListener("online", askServer);
  addEventListener("offline", askServer);
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  // Voila says goodbye only once it has loaded, and only where `beforeunload` fires.
  addEventListener("pagehide", () => {
    const form = new FormData();
    form.append("_xsrf", document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "");
    if (kernelId()) navigator.sendBeacon(visitUrl(), form);
  });
  watch();
})();
