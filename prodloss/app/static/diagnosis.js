// The diagnosis field: a box that suggests as you type, and works by arrow keys, Enter and Escape.

export function searchDiagnoses(page) {
  const on = (name, handle) =>
    page.form.addEventListener(name, (event) => {
      const search = event.target.closest(".search");
      if (!search) return;
      const [box, chosen, list] = search.children;
      handle({ box, chosen, list }, event);
    });
  let asking = Promise.resolve();

  function show({ box, list }, found) {
    list.replaceChildren(...found.map((each, k) => suggestion(each, `${list.id}-${k}`)));
    list.hidden = !found.length;
    box.ariaExpanded = String(!list.hidden);
    highlight(box, list.firstElementChild);
  }

  function choose(search, text, value) {
    const isChanged = "typed" in search.box.dataset || search.chosen.value !== value;
    search.box.value = text;
    delete search.box.dataset.typed;
    show(search, []);
    if (!isChanged) return;
    search.chosen.value = value;
    page.changed();
  }

  // Text that is left without choosing goes to the analysis as it is, so the box never shows one thing and means another.
  function leave(search) {
    const { box, chosen } = search;
    choose(search, box.value, "typed" in box.dataset ? box.value.trim() && `icd=${box.value}` : chosen.value);
  }

  const take = (search, option) => choose(search, option.firstChild.textContent, option.dataset.chosen);

  async function ask(search) {
    const text = search.box.value;
    const found = await (await fetch(`diagnoses?${new URLSearchParams({ text })}`)).json();
    if (search.box.value === text && document.activeElement === search.box) show(search, found);
  }

  on("input", (search) => {
    search.box.dataset.typed = "";
    page.hold();
    if (search.box.value) asking = ask(search);
    else show(search, []);
  });
  on("focusin", ({ box }) => box.select());
  on("focusout", leave);
  on("mousedown", (search, event) => {
    if (event.target === search.box) return;
    event.preventDefault(); // which keeps the focus in the box
    if (event.target.closest("li")) take(search, event.target.closest("li"));
  });
  on("keydown", async (search, event) => {
    if (!["ArrowDown", "ArrowUp", "Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    await asking;
    const { box, list } = search;
    const now = list.querySelector("[aria-selected=true]");
    if (event.key === "Escape") show(search, []);
    else if (event.key === "Enter" && now) take(search, now);
    else if (event.key === "Enter") leave(search);
    else if (!now) asking = ask(search);
    else highlight(box, (event.key === "ArrowDown" ? now.nextElementSibling : now.previousElementSibling) ?? now);
  });
}

function suggestion({ title, detail, chosen }, id) {
  const option = Object.assign(document.createElement("li"), { id, role: "option" });
  option.dataset.chosen = chosen;
  option.append(title, Object.assign(document.createElement("small"), { textContent: detail }));
  return option;
}

function highlight(box, option) {
  if (!option) return box.removeAttribute("aria-activedescendant");
  for (const each of option.parentElement.children) each.ariaSelected = String(each === option);
  box.setAttribute("aria-activedescendant", option.id);
  option.scrollIntoView({ block: "nearest" });
}
