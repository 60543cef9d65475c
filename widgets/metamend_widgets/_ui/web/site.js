// The front page's place to drop a file, and the mark on the current page.
// Follows store.js and limit.js.

document.querySelector(`#mm-navigation a[href="${location.pathname}"]`)?.setAttribute("aria-current", "page");

function refuse(...message) {
  const notice = Object.assign(document.createElement("p"), { className: "mm-refused", role: "alert" });
  notice.classList.add("tex2jax_ignore", "mathjax_ignore");
  notice.append(...message);
  document.querySelector(".mm-drop").append(notice);
  notice.scrollIntoView({ block: "center" });
}

// The file reaches the next page through the browser's store.
async function openInWorkbench(file) {
  if (!file) return;
  document.querySelector(".mm-refused")?.remove();
  const refusal = overLimit(file, metamend.maxBytes);
  if (refusal) return refuse(refusal);
  // A copy, since the file itself may change on disk.
  const bytes = await file.arrayBuffer().catch(() => null);
  if (!bytes) return refuse(`${file.name} could not be opened. Choose a file that no other program is using.`);
  try {
    await keep("review", { name: file.name, content: new Blob([bytes]), choices: "" });
  } catch {
    const link = Object.assign(document.createElement("a"), { href: "review.ipynb", textContent: "Open the review page" });
    const problem = `${file.name} was not opened, because this browser's storage is full or switched off. `;
    return refuse(problem, link, " and choose the file there, which needs no storage.");
  }
  location.assign("review.ipynb");
}

for (const type of ["dragover", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!document.querySelector(".mm-drop")) return;
    event.preventDefault();
    if (type === "drop") openInWorkbench(event.dataTransfer.files[0]);
  }, true);
}

document.addEventListener("click", (event) => {
  if (!event.target.closest?.(".mm-drop a:not(.mm-refused a)")) return;
  event.preventDefault();
  event.stopPropagation();
  const input = Object.assign(document.createElement("input"), { type: "file" });
  input.onchange = () => openInWorkbench(input.files[0]);
  input.click();
}, true);
