// Offers this page the studies of the visitor's review. Follows pieces.js and store.js.

function render({ model, el }) {
  const status = el.appendChild(document.createElement("span"));
  if (!ourServer()) return;
  const wanted = new URLSearchParams(location.search).get("from") === "review";
  function sayLost() {
    if (!wanted) return;
    const textContent =
      "This browser could not bring the studies from your review. " +
      "To use them here, download the mended table from your review and upload it.";
    Object.assign(status, { textContent, className: "mm-refusal", role: "alert" });
  }
  const sending = sender(model, (_, failed) => failed && sayLost());
  recall((wanted && sessionStorage.metamendShows) || "studies").then((record) => {
    if (record) sending.start(new File([record.studies], wanted ? "open" : "offer"));
    else sayLost();
  });
  return sending.stop;
}
