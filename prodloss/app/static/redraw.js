// Make part of the document match what the server drew, and touch only what differs.
// So the focus, the caret and an open drop-down all outlast a run.

export function redraw(element, html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  match(element, template.content.firstElementChild);
}

function match(node, drawn) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== drawn.nodeValue) node.nodeValue = drawn.nodeValue;
    return;
  }
  const { value, checked } = drawn;
  matchAttributes(node, drawn);
  if (node.nodeName !== "SELECT" || !node.isEqualNode(drawn)) matchChildren(node, drawn);
  // What was typed or chosen is not in the attributes. A control without a name is the browser's own to keep.
  if (node.matches("input[name], select[name]")) {
    if (node.value !== value) node.value = value;
    if (node.checked !== checked) node.checked = checked;
  }
}

// The server opens a fold that it has something to show in, and only the user closes one.
function matchAttributes(node, drawn) {
  for (const name of node.getAttributeNames()) {
    if (!drawn.hasAttribute(name) && name !== "open") node.removeAttribute(name);
  }
  for (const { name, value } of drawn.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
}

function matchChildren(node, drawn) {
  const spare = [...node.childNodes];
  const pairs = [...drawn.childNodes].map((child) => {
    const position = spare.findIndex((each) => identity(each) === identity(child));
    return [position < 0 ? null : spare.splice(position, 1)[0], child];
  });
  spare.forEach((each) => each.remove());
  pairs.forEach(([kept, child], position) => {
    if (kept) match(kept, child);
    const wanted = kept ?? child;
    if (node.childNodes[position] !== wanted) node.insertBefore(wanted, node.childNodes[position] ?? null);
  });
}

const identity = (node) => [node.nodeName, node.id, node.name, node.type].join(" ");

// Say something beside a control, until the form is next drawn.
export function remark(remarks, text) {
  const note = Object.assign(document.createElement("p"), { className: "refusal", textContent: text });
  remarks.replaceChildren(...(text ? [note] : []));
}
