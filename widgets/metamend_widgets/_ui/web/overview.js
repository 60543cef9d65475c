// A line for each analysis of the file, filled in as overview.py works through them.

const SIGNS = { holds: "✓", depends: "!", "cannot tell": "?", "not applicable": "–" };

function part(tag, className, textContent = "") {
  return Object.assign(document.createElement(tag), { className, textContent });
}

// `span` is the lower limit, estimate and upper limit, on an axis from 0 to 100.
function intervalPlot(span, hasNull) {
  const plot = Object.assign(part("span", `mm-mini${hasNull ? " mm-null" : ""}`), { ariaHidden: true });
  const [line, point] = [part("i", "mm-mini-line"), part("i", "mm-mini-point")];
  Object.assign(line.style, { left: `${span[0]}%`, width: `${span[2] - span[0]}%` });
  point.style.left = `${span[1]}%`;
  plot.append(line, point);
  return plot;
}

function goTo(el, section) {
  const panel = el.closest(".mm-panel");
  const heading = [...panel.querySelectorAll(".mm-heading")].find((each) => each.textContent.startsWith(section));
  (section === "Data" ? panel : heading)?.scrollIntoView();
}

// On our own server, the bar at the top leads to each part of the workbench.
function sectionLinks(el) {
  const links = part("span", "mm-sections");
  for (const name of ["Data", "Result", "Does it hold?", "Report"]) {
    links.append(Object.assign(part("button", "", name), { onclick: () => goTo(el, name) }));
  }
  document.querySelector(".mm-sections")?.remove();
  document.getElementById("mm-navigation")?.append(links);
  return links;
}

function render({ model, el }) {
  const list = part("div", "mm-overview");
  const caption = part("p", "mm-help");
  const [suspects, summary, items] = [part("details", "mm-suspects"), part("summary", ""), part("ul", "")];
  suspects.append(summary, items);
  el.classList.add("tex2jax_ignore", "mathjax_ignore");
  const [several, single, answer] = [part("div", ""), part("p", "mm-answer"), part("b", "")];
  several.append(Object.assign(part("h3", "mm-heading", "Outcomes"), { id: "mm-analyses" }), list, caption, suspects);
  single.append(answer, Object.assign(part("button", "mm-link", "See the plot and the checks"), { onclick: () => goTo(el, "Result") }));
  el.append(several, single);
  const sections = sectionLinks(el);

  function listSuspects(rows) {
    const found = rows.filter((row) => row.suspect_count);
    const shows = JSON.stringify(found);
    if (shows === suspects.shows) return;
    Object.assign(suspects, { shows, hidden: !found.length });
    const count = found.reduce((sum, row) => sum + row.suspect_count, 0);
    summary.textContent = `Numbers worth checking against the papers: ${count}, in ${found.length} of the analyses`;
    items.replaceChildren(...found.flatMap((row) => {
      const more = row.suspect_count - row.suspects.length;
      return [...row.suspects, ...(more ? [[`${more} more`, "Open the analysis to see them."]] : [])].map(([study, reason]) => {
        const [item, link] = [part("li", ""), part("button", "mm-link", row.name)];
        link.onclick = () => model.send({ kind: "open", name: row.name });
        item.append(link, part("b", "", `${study}. `), reason);
        return item;
      });
    }));
  }

  function line(row) {
    const node = part("button", "mm-analysis");
    node.onclick = () => model.send({ kind: "open", name: row.name });
    const signs = part("span", "mm-signs");
    for (const [name, status] of Object.entries(row.threats ?? {})) {
      const sign = Object.assign(part("span", "mm-sign", SIGNS[status]), { title: `${name}: ${status}` });
      Object.assign(sign, { role: "img", ariaLabel: sign.title }).dataset.status = status;
      signs.append(sign);
    }
    const [name, result] = [row.name, row.text ?? "Working…"].map((text) =>
      Object.assign(part("span", "mm-cut", text), { title: text }),
    );
    const plot = row.span ? intervalPlot(row.span, row.has_null) : part("span", "");
    const toCheck = part("span", "mm-to-check", row.suspect_count ? `${row.suspect_count} to check` : "");
    node.append(name, part("span", "", row.studies ?? ""), result, plot, signs, toCheck);
    const tick = Object.assign(part("input", ""), { type: "checkbox", title: "In the report", ariaLabel: `Report ${row.name}` });
    tick.onchange = () => model.send({ kind: "report", name: row.name, wanted: tick.checked });
    const whole = Object.assign(part("div", "mm-outcome"), { shows: JSON.stringify(row) });
    whole.append(tick, node);
    return whole;
  }

  function draw() {
    const rows = JSON.parse(model.get("rows"));
    const reported = JSON.parse(model.get("reported"));
    several.hidden = rows.length < 2;
    single.hidden = !several.hidden;
    answer.textContent = model.get("answer");
    rows.forEach((row, n) => {
      const old = list.children[n];
      if (old?.shows !== JSON.stringify(row)) {
        const [fresh, focused] = [line(row), [...(old?.children ?? [])].indexOf(document.activeElement)];
        old ? old.replaceWith(fresh) : list.append(fresh);
        fresh.children[focused]?.focus({ preventScroll: true });
      }
      list.children[n].firstChild.checked = reported.includes(row.name);
      list.children[n].lastChild.ariaCurrent = row.name === model.get("current");
    });
    while (list.children.length > rows.length) list.lastChild.remove();
    listSuspects(rows);
    caption.textContent =
      `Choose one of ${rows.length} to open it, and tick those that the report should hold. The six signs are the checks for missing data, method, one study, ` +
      "heterogeneity, publication and data errors: ✓ the conclusion holds, ! it is at risk, ? cannot tell, – not applicable.";
  }
  model.on("change:rows", draw);
  model.on("change:answer", draw);
  model.on("change:current", draw);
  model.on("change:reported", draw);
  draw();
  return () => sections.remove();
}
