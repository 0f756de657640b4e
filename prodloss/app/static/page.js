// One page: send its form when that changes, and show what the server makes of it.
// The server draws the form and the results, and escapes whatever came from a file. Nothing here writes HTML.

import { searchDiagnoses } from "./diagnosis.js";
import { redraw, remark } from "./redraw.js";
import { filesAddress, takeUploads } from "./uploads.js";

export class Page {
  send = () => {};
  #number = 0; // of the form's changes. News of any earlier one is dropped.
  #actions = []; // that the server has yet to carry out
  #isSaved = false;
  #timer;

  constructor(form, pages) {
    this.form = form;
    this.pages = pages;
    this.name = form.dataset.page;
    this.downloads = form.querySelector(".downloads");

    form.addEventListener("submit", (event) => event.preventDefault());
    form.addEventListener("input", ({ target }) => {
      if (!target.name || target.role === "combobox") return;
      this.changed(target.type === "text" ? Number(form.dataset.pause) : 0);
    });
    form.addEventListener("click", ({ target }) => this.#press(target.closest("button")));
    searchDiagnoses(this);
    takeUploads(this);
  }

  // A page does no work until it is first looked at.
  open() {
    if (!this.#number) this.changed();
  }

  get hasUnsavedWork() {
    return !this.#isSaved && "holdsWork" in this.form.querySelector(".inputs").dataset;
  }

  mayDiscard() {
    const title = this.form.ariaLabel;
    return !this.hasUnsavedWork || confirm(`Your work on the ${title} page is not saved. Discard it?`);
  }

  value() {
    if (!this.#number) return null;
    const texts = {};
    for (const [name, text] of new FormData(this.form)) (texts[name] ??= []).push(text);
    return { number: this.#number, texts, actions: [...this.#actions] };
  }

  changed(pause = 0) {
    this.#isSaved = false;
    this.#run(pause);
  }

  // Ask the server to change the form. A saved analysis that is only opened has nothing to lose.
  act(action) {
    this.#actions.push(action);
    this.#isSaved = action.kind === "open";
    this.#run();
  }

  // Dim the result, which is no longer that of the form, but run nothing yet.
  hold() {
    this.#outdate("held");
  }

  receive(news) {
    if (news.number !== this.#number) return;
    if (news.download) return this.#handOver(news.download);
    if (news.inputs) {
      this.#keepingTheFocus(() => {
        redraw(this.form.querySelector(".inputs"), news.inputs);
        redraw(this.form.querySelector(".own-tables"), news.tables);
      });
    }
    if (news.state === "changed") {
      this.#actions = [];
      return this.#run();
    }
    this.#setState(news.state);
    if (!news.downloads) return;
    for (const button of this.downloads.querySelectorAll("button")) {
      button.hidden = !news.downloads.includes(button.value);
    }
  }

  showProgress(step, share) {
    const bar = this.form.querySelector("progress");
    if (bar.previousElementSibling.textContent !== step) bar.previousElementSibling.textContent = step;
    if (share > 0 && share < 1) bar.value = share;
    else bar.removeAttribute("value");
  }

  // An upload may end while a diagnosis is half typed. Leaving that box then runs it.
  #run(pause = 0) {
    if (this.form.querySelector("[data-typed]")) return this.hold();
    this.#outdate("busy");
    this.showProgress("Working");
    this.#timer = setTimeout(() => this.send(), pause);
  }

  #outdate(state) {
    this.#number += 1;
    this.#setState(state);
    clearTimeout(this.#timer);
    if (!this.form.classList.contains("writing")) return;
    this.form.classList.remove("writing");
    this.#sayOfDownload("The download was cancelled, since an input changed. Ask for it again.");
  }

  // Where a change takes away the control that has the focus, the focus goes to its field, or else to the form's top.
  #keepingTheFocus(change) {
    const focused = document.activeElement;
    const field = focused.closest("[data-field]");
    const wasInTheForm = this.form.contains(focused);
    change();
    if (!wasInTheForm || document.activeElement === focused) return;
    const nearest = field?.isConnected ? field : this.form.querySelector(".starts");
    (focused.isConnected ? focused : firstControl(nearest))?.focus({ preventScroll: true });
  }

  #press(button) {
    if (!button) return;
    if (button.dataset.action) {
      if (!("discards" in button.dataset) || this.mayDiscard()) this.act(JSON.parse(button.dataset.action));
    } else if (button.matches(".remove")) {
      this.#keepingTheFocus(() => button.closest(".row").remove());
      this.changed();
    } else if (button.matches(".skip")) {
      this.form.querySelector("h1").focus();
    } else if (button.dataset.goTo) {
      goTo(this.form.querySelector(`[data-field="${CSS.escape(button.dataset.goTo)}"]`));
    } else if (this.downloads.contains(button)) {
      this.#askFor(button.value);
    }
  }

  #askFor(what) {
    if (this.form.classList.contains("writing")) return;
    this.#sayOfDownload("");
    this.form.classList.add("writing");
    this.showProgress("Writing");
    Shiny.setInputValue(`${this.name}-download`, { what, number: this.#number }, { priority: "event" });
  }

  #handOver({ token, what, refusal }) {
    this.form.classList.remove("writing");
    this.#sayOfDownload(refusal);
    if (what === "archive") this.#isSaved = true;
    if (token) Object.assign(document.createElement("a"), { href: `${filesAddress()}/${token}`, download: "" }).click();
  }

  #sayOfDownload(text) {
    remark(this.downloads.querySelector(".remarks"), text);
  }

  #setState(state) {
    const isOutdated = state === "busy" || state === "held";
    this.form.dataset.state = state;
    this.form.querySelector("[aria-live]").ariaBusy = String(isOutdated);
    for (const button of this.downloads.querySelectorAll("button")) button.disabled = isOutdated;
  }
}

function goTo(field) {
  for (let fold = field.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  firstControl(field)?.focus({ preventScroll: true });
  field.scrollIntoView({ block: "center" });
}

// The one that a remark asks for, or else the first that is in view.
function firstControl(field) {
  const controls = field.querySelectorAll("input:not([type=radio], [readonly]), input:checked, select, button");
  const shown = [...controls].filter((control) => control.offsetParent);
  return shown.find((control) => control.closest(".wanted")) ?? shown[0];
}
