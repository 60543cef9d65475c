// The front page's place to drop a file, and the mark on the current page. Follows store.js.

document.querySelector(`#mm-navigation a[href="${location.pathname}"]`)?.setAttribute("aria-current", "page");

async function openInWorkbench(file) {
  if (!file) return;
  // A copy, since the file itself may change on disk.
  const content = new Blob([await file.arrayBuffer()]);
  await keep("review", { name: file.name, content, choices: "" }).catch(() => {});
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
  if (!event.target.closest?.(".mm-drop a")) return;
  event.preventDefault();
  event.stopPropagation();
  const input = Object.assign(document.createElement("input"), { type: "file" });
  input.onchange = () => openInWorkbench(input.files[0]);
  input.click();
}, true);
