const slides = [...document.querySelectorAll("section")];
const [back, counter, forward] = document.querySelector("nav").children;
let position = Number(location.hash.slice(1) || 1) - 1;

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
addEventListener("keydown", ({ key, target }) => {
  if (key === " " && target !== document.body) return;
  if (["ArrowRight", "ArrowDown", "PageDown", " "].includes(key)) advance();
  if (["ArrowLeft", "ArrowUp", "PageUp"].includes(key)) show(position - 1);
  if (key === "Home") show(0);
  if (key === "End") show(slides.length - 1);
});
// Opening a solution changes the slide's height.
for (const event of ["load", "resize", "toggle"]) addEventListener(event, () => show(position), true);
