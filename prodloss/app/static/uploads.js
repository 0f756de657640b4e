// Send the files that are chosen, dropped or pasted. The server gives each a token, by which the form then names it.

import { remark } from "./redraw.js";

export const filesAddress = () => `visits/${Shiny.shinyapp.config.sessionId}/files`;

// A file that misses its target must not take the place of the page, which would end the visit.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}

export function takeUploads(page) {
  const { form } = page;
  const light = (zone) => form.querySelectorAll(".uploads").forEach((each) => each.classList.toggle("over", each === zone));

  form.addEventListener("change", ({ target: picker }) => {
    if (picker.type !== "file") return;
    upload(page, picker.closest(".field, .starts"), [...picker.files], picker.dataset.replaces);
    picker.value = "";
  });
  form.addEventListener("dragover", (event) => light(zoneFor(event)));
  form.addEventListener("dragleave", () => light(null));
  form.addEventListener("drop", (event) => {
    light(null);
    upload(page, zoneFor(event)?.closest(".field") ?? form.querySelector(".starts"), [...event.dataTransfer.files]);
  });
  form.addEventListener("click", async ({ target }) => {
    if (!target.matches(".paste")) return;
    const field = target.closest(".field");
    upload(page, field, await pasted(field));
  });

  // The field under the pointer, or else the page's first table.
  function zoneFor(event) {
    const first = form.querySelector(".uploads:not(.more .uploads)");
    return event.target.closest(".field")?.querySelector(".uploads") ?? first;
  }
}

// The cells that the user pastes, as a list of one file, or of none.
function pasted(field) {
  const dialog = document.getElementById("paste");
  const { cells, title } = dialog.querySelector("form").elements;
  cells.value = "";
  title.value = titleOfPasted(field);
  dialog.returnValue = "";
  dialog.onsubmit = ({ submitter }) => dialog.close(submitter.value); // Shiny stops a form from doing that itself
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === "use" ? [new File([cells.value], `${title.value}.tsv`)] : []);
  });
}

// In a field for several files it is a new one, since a file would take the place of its namesake.
function titleOfPasted(field) {
  const first = `Pasted ${field.querySelector(".label").textContent.toLowerCase()}`;
  if (!field.querySelector(".drop [multiple]")) return first;
  const taken = [...field.querySelectorAll(".files .name")].map((name) => name.textContent);
  let title = first;
  for (let number = 2; taken.includes(`${title}.tsv`); number++) title = `${first} ${number}`;
  return title;
}

// The place is a field, or the buttons that start again. A saved analysis opens on its own page, wherever it is put.
async function upload(page, place, files, replaces) {
  const say = (text) => remark(place.querySelector(".remarks"), text);
  const { fileBytes, fileLimit } = document.body.dataset;
  if (!files.length) return;
  if (files.length > 1 && !place.querySelector("[multiple]")) return say("This takes one file. Drop it alone.");
  const large = files.find((file) => file.size > Number(fileBytes));
  if (large) return say(`"${large.name}" is too large. ${fileLimit}`);

  page.form.classList.add("uploading");
  try {
    const kept = [];
    for (const file of files) kept.push(await send(file, (share) => page.showProgress("Opening", share)));
    const saved = kept.find((each) => each.page);
    if (saved) {
      reopen(page.pages.get(saved.page), saved.token);
    } else if (place.dataset.field) {
      page.act({ kind: "upload", field: place.dataset.field, tokens: kept.map((each) => each.token), replaces });
    } else {
      say(`"${files[0].name}" is not a saved analysis. Choose the zip file that "Save the analysis" gave.`);
    }
  } catch (error) {
    say(error.message);
  } finally {
    page.form.classList.remove("uploading");
  }
}

function reopen(page, token) {
  if (!page.mayDiscard()) return;
  page.act({ kind: "open", token });
  location.hash = page.name;
}

function send(file, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", `${filesAddress()}?${new URLSearchParams({ name: file.name })}`);
    request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    request.onload = () => {
      if (request.status === 200) resolve(JSON.parse(request.responseText));
      else reject(Error(request.responseText));
    };
    request.onerror = () => reject(Error(`"${file.name}" could not be read. If it is a folder, choose a file in it.`));
    request.send(file);
  });
}
