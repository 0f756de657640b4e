// Makes each page's form one Shiny input, and moves between the pages.

import { Page } from "./page.js";

const pages = new Map();
for (const form of document.querySelectorAll(".page")) pages.set(form.dataset.page, new Page(form, pages));
const pageOf = (form) => pages.get(form.dataset.page);

class FormBinding extends Shiny.InputBinding {
  find(scope) {
    return $(scope).find(".page");
  }
  getValue(form) {
    return pageOf(form).value();
  }
  subscribe(form, send) {
    pageOf(form).send = () => send(false);
  }
  receiveMessage(form, news) {
    pageOf(form).receive(news);
  }
}

// Shiny would otherwise take each control for an input of its own, and handle the uploads.
for (const { binding } of Shiny.inputBindings.getBindings()) binding.find = () => $();
Shiny.inputBindings.register(new FormBinding(), "prodloss.form");
Shiny.addCustomMessageHandler("progress", (news) => pages.get(news.page).showProgress(news.step, news.share));

function openPage() {
  const wanted = pages.get(location.hash.slice(1)) ?? pages.values().next().value;
  for (const page of pages.values()) {
    page.form.hidden = page !== wanted;
    const link = document.querySelector(`nav a[href="#${page.name}"]`);
    link.ariaCurrent = page === wanted ? "page" : null;
    if (page === wanted) document.title = `${link.textContent} · prodloss`;
  }
  wanted.open();
}

addEventListener("hashchange", openPage);
openPage();

// Closing or reloading the tab ends the visit, and its files go with it.
addEventListener("beforeunload", (event) => {
  const isLive = !document.querySelector("main").inert;
  if (isLive && [...pages.values()].some((page) => page.hasUnsavedWork)) event.preventDefault();
});

$(document).on("shiny:disconnected", () => {
  document.getElementById("ended").hidden = false;
  document.querySelector("main").inert = true;
});
