// What the user chose in an upload's table. It outlives a further drop, which brings a new proposal, and a reload.

const storageKeyOf = (uploadId) => `upload ${uploadId}`;
let storageKey;
let chosen = {};
let isSaveDue = false;

function save() {
  isSaveDue = false;
  sessionStorage.setItem(storageKey, JSON.stringify(chosen));
}

export function loadChoices(uploadId) {
  storageKey = storageKeyOf(uploadId);
  chosen = JSON.parse(sessionStorage.getItem(storageKey) ?? "{}");
}

export const recall = (key) => chosen[key] ?? {};

export function remember(key, values) {
  chosen[key] = { ...chosen[key], ...values };
  // One click can change hundreds of rows, which are saved together.
  if (!isSaveDue) queueMicrotask(save);
  isSaveDue = true;
}

export const forgetChoices = (uploadId) => sessionStorage.removeItem(storageKeyOf(uploadId));
