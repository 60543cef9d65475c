// Offers this page the studies of the visitor's review. Follows pieces.js and store.js.

function render({ model, el }) {
  el.append(document.createElement("span"));
  if (!ourServer()) return;
  const sending = sender(model, () => {});
  const wanted = new URLSearchParams(location.search).get("from") === "review";
  recall((wanted && sessionStorage.metamendShows) || "studies").then((record) => {
    if (record) sending.start(new File([record.studies], wanted ? "open" : "offer"));
  });
  return sending.stop;
}
