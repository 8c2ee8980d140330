// An explorer's frames were drawn beforehand. Each is named for its sliders' stops, as 0-3-1.webp.
function explorer(root) {
  const sliders = [...root.querySelectorAll("input")];
  const picture = root.querySelector("img");
  const putBack = (slider) => (slider.value = slider.defaultValue);
  function show() {
    for (const slider of sliders) {
      const name = JSON.parse(slider.dataset.names)[slider.value];
      slider.setAttribute("aria-valuetext", name);
      slider.nextElementSibling.value = name;
    }
    const stops = sliders.map((slider) => slider.value);
    picture.src = picture.parentElement.href = `${root.dataset.frames}/${stops.join("-")}.webp`;
  }
  root.addEventListener("input", ({ target }) => {
    if (root.dataset.whole === "false") sliders.filter((slider) => slider !== target).forEach(putBack);
    show();
  });
  // Or the theme would take the arrow keys, to turn the page.
  root.addEventListener("keydown", (event) => event.stopPropagation());
  root.querySelector("button").addEventListener("click", () => {
    sliders.forEach(putBack);
    show();
  });
}

// On a phone, code would push the lesson's words and pictures far apart.
function fold(code) {
  const lines = code.textContent.trim().split("\n").length;
  if (lines < 4) return;
  const details = document.createElement("details");
  details.innerHTML = `<summary>${lines} lines of code</summary>`;
  code.replaceWith(details);
  details.append(code);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".explorer").forEach(explorer);
  if (matchMedia("(max-width: 600px)").matches) document.querySelectorAll(".cell > .cell_input").forEach(fold);
  // A wide table scrolls, and the keyboard must be able to scroll it.
  for (const table of document.querySelectorAll("article table")) table.parentElement.tabIndex = 0;
});

// Paper cannot be clicked, so print with the answers open.
let opened = [];
addEventListener("beforeprint", () => {
  opened = [...document.querySelectorAll("article details:not([open]):not(.hide)")];
  for (const details of opened) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of opened) details.open = false;
});
