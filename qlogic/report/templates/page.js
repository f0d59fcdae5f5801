const buttons = [...document.querySelectorAll(".filters button")];
const search = document.querySelector(".filters input");
const laws = [...document.querySelectorAll(".ql-law")].map(element => ({
  element,
  text: [".ql-name", ".ql-theory", "pre"].map(part => element.querySelector(part).textContent)
    .concat(element.closest("section").dataset.file).join(" ").toLowerCase(),
}));

function filter() {
  const verdicts = buttons.filter(button => button.getAttribute("aria-pressed") === "true").map(button => button.value);
  const words = search.value.toLowerCase().split(/\s+/);
  for (const { element, text } of laws) {
    const wanted = verdicts.length === 0 || verdicts.includes(element.dataset.verdict);
    element.hidden = !(wanted && words.every(word => text.includes(word)));
  }
  for (const section of document.querySelectorAll("section")) {
    section.hidden = !section.querySelector(".ql-law:not([hidden])");
  }
  document.getElementById("no-match").hidden = laws.length === 0 || laws.some(law => !law.element.hidden);
}

function reveal(hash) {
  const law = document.getElementById(hash.slice(1));
  if (!law) return;
  if (law.hidden) {
    search.value = "";
    for (const button of buttons) button.setAttribute("aria-pressed", "false");
    filter();
  }
  law.open = true;
  law.scrollIntoView();
}

// A tree wider than its frame starts with its root in view.
function centreTrees(law) {
  for (const frame of law.querySelectorAll(".ql-scroll")) {
    const root = frame.querySelector("g").getBoundingClientRect();
    frame.scrollLeft += root.left + root.width / 2 - frame.getBoundingClientRect().left - frame.clientWidth / 2;
  }
}

for (const { element } of laws) {
  if (element.open) centreTrees(element);
  element.addEventListener("toggle", () => element.open && centreTrees(element));
}
for (const button of buttons) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-pressed", String(button.getAttribute("aria-pressed") !== "true"));
    filter();
  });
}
for (const link of document.querySelectorAll("td a")) link.addEventListener("click", () => reveal(link.hash));
search.addEventListener("input", filter);
if (location.hash) reveal(location.hash);
