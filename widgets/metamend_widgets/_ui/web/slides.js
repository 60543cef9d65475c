const HEIGHT = 720;
const SMALLEST_PICTURE = 250;
const SMALLEST_PANEL = 380;
const slides = [...document.querySelectorAll("section")];
const [back, counter, forward] = document.querySelector("nav").children;
let position = Number(location.hash.slice(1) || 1) - 1;

// Only the browser knows how tall a slide is. One that is too tall first gives up some of its
// picture, then passes its last parts to a new slide, and as a last resort is set smaller.
function fit(slide) {
  const excess = () => slide.offsetHeight - HEIGHT;
  const picture = () => slide.querySelector("img, .mm-offline");
  const smallest = () => (picture()?.tagName === "IMG" ? SMALLEST_PICTURE : SMALLEST_PANEL);
  const spare = () => Math.max(0, (picture()?.offsetHeight ?? 0) - smallest());
  const isHeading = (node) => /^H\d$/.test(node.tagName);
  const body = () => [...slide.children].filter((node) => !isHeading(node) && node.offsetHeight);
  const next = document.createElement("section");
  slide.classList.add("current");
  while (excess() > spare() && body().length > 1) {
    do next.prepend(slide.lastElementChild);
    while (isHeading(slide.lastElementChild));
  }
  if (excess() > 0 && spare()) {
    picture().style.maxHeight = `${picture().offsetHeight - Math.min(excess(), spare())}px`;
  }
  const tooLarge = () => excess() > 0 || slide.scrollWidth > slide.offsetWidth;
  for (let zoom = 0.95; tooLarge() && zoom > 0.4; zoom -= 0.05) {
    for (const node of body()) node.style.zoom = zoom;
  }
  slide.classList.remove("current");
  if (next.children.length) {
    slide.after(next);
    slides.splice(slides.indexOf(slide) + 1, 0, next);
  }
}

function show(wanted) {
  position = Math.max(0, Math.min(slides.length - 1, wanted || 0));
  slides.forEach((slide, i) => slide.classList.toggle("current", i === position));
  const slide = slides[position];
  const scale = Math.min(innerWidth / slide.offsetWidth, innerHeight / slide.offsetHeight);
  slide.style.transform = `translateX(-50%) scale(${scale})`;
  counter.textContent = `${position + 1} / ${slides.length}`;
  history.replaceState(null, "", `#${position + 1}`);
}

function advance() {
  const hidden = slides[position].querySelector(".fragment:not(.shown)");
  if (hidden) hidden.classList.add("shown");
  else show(position + 1);
}

back.onclick = () => show(position - 1);
forward.onclick = advance;
addEventListener("keydown", (event) => {
  const { key, target } = event;
  // The arrows belong to a slider that has the focus. Page Up and Page Down always turn the slide.
  if (target.matches("input, select")) {
    if (!key.startsWith("Page")) return;
    event.preventDefault();
    target.blur();
  }
  if (key === " " && target !== document.body) return;
  if (["ArrowRight", "ArrowDown", "PageDown", " "].includes(key)) advance();
  if (["ArrowLeft", "ArrowUp", "PageUp"].includes(key)) show(position - 1);
  if (key === "Home") show(0);
  if (key === "End") show(slides.length - 1);
});
// After a drag, the arrows turn the slides again.
addEventListener("pointerup", ({ target }) => target.matches("input") && target.blur());
addEventListener("load", () => {
  for (const slide of slides) fit(slide);
  show(position);
  // Opening a solution changes the slide's height.
  for (const event of ["resize", "toggle"]) addEventListener(event, () => show(position), true);
});
