// The visitor's review, kept in their own browser: no other visitor, and no server, holds it.
// Each tab has a record of its own, and a new tab starts from the one that was used last.

const MOST_RECORDS = 8;
const ourServer = () => Boolean(document.getElementById("mm-connection"));

function tabName() {
  if (!sessionStorage.metamend) sessionStorage.metamend = Math.random().toString(36).slice(2);
  return sessionStorage.metamend;
}

async function inStore(mode, act) {
  const done = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = request.oncomplete = resolve;
      request.onerror = request.onabort = () => reject(request.error);
    });
  const opening = indexedDB.open("metamend", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("kept", { keyPath: "key" });
  await done(opening);
  const transaction = opening.result.transaction("kept", mode);
  const request = act(transaction.objectStore("kept"));
  await done(transaction).finally(() => opening.result.close());
  return request?.result;
}

async function keptRecords(kind) {
  const records = await inStore("readonly", (store) => store.getAll());
  return records.filter((record) => record.kind === kind).sort((a, b) => b.time - a.time);
}

async function recall(kind) {
  const records = await keptRecords(kind).catch(() => []);
  return records.find((record) => record.tab === tabName()) ?? records[0];
}

async function keep(kind, record) {
  const tab = tabName();
  await inStore("readwrite", (store) => store.put({ ...record, kind, tab, key: kind + tab, time: Date.now() }));
  const old = (await keptRecords(kind)).slice(MOST_RECORDS);
  if (old.length) await inStore("readwrite", (store) => old.forEach(({ key }) => store.delete(key)));
}

const forgetAll = () => inStore("readwrite", (store) => store.clear());
