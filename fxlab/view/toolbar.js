// The explorer's toolbar and pointer. The kernel draws every frame; this only says what the user did.
const options = (values, word) => values.map((v) => `<option value="${v}">${word(v)}</option>`);
const PAGE = `
<div class="fxlab-tools" role="group" aria-label="Display">
  <label data-needs="sections" title="The amplitude drawn as black">Clip <select name="clip">
    ${options([400, 200, 100, 50, 20, 10, 5, 2, 1], (v) => `${v} %`).join("")}</select></label>
  <label data-needs="sections" title="Brighten late times">Gain <select name="gain">
    ${options([0, 1, 2, 3], (v) => ["none", "t", "t²", "t³"][v]).join("")}</select></label>
  <button name="wiggle" data-needs="lines">Wiggles</button>
  <button name="flip" data-needs="several" title="One panel at a time (F, ← →, or click it)">Flip</button>
  <button name="all" data-needs="several" title="Back from flipping (Esc)">All panels</button>
  <button name="unzoom" title="Or double-click the picture">Zoom out</button>
  <button name="png">Save PNG</button><button name="pdf">Save PDF</button>
  <button name="copy" data-needs="keywords">Copy settings</button>
  <button name="full" title="For a projector (Esc goes back)">Full screen</button>
</div>
<div class="fxlab-line"><span class="fxlab-readout"></span><span class="fxlab-status" role="status"></span></div>`;
const HINT = "Drag a box to zoom; double-click to go back.";
const MARGIN = 16; // pixels left free under the picture
const BUSY = "Python is busy…";
const GONE = "Python was stopped or restarted. Run the cells down to this one again.";

function download(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function tools(el, root, model, { send, listen, say, view }) {
  const tool = (name) => el.querySelector(`[name="${name}"]`);
  const state = () => model.get("state");
  const actions = {
    wiggle: () => send("look", { wiggle: !state().wiggle }),
    flip: () => send("flip", { step: 1 }),
    back: () => send("flip", { step: -1 }),
    all: () => send("look", { flip: null }),
    unzoom: () => send("look", { zoom: {} }),
    png: () => send("save", { kind: "png", view }),
    pdf: () => send("save", { kind: "pdf", view }),
    full: () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()),
    copy: () => {
      const text = state().keywords;
      say(text); // where the clipboard is refused, it can be selected from here
      navigator.clipboard?.writeText(text).then(() => say(`Copied: ${text}`), () => {});
    },
  };
  listen(el, "click", ({ target }) => actions[target.name]?.());
  listen(root, "fullscreenchange", () => (tool("full").ariaPressed = document.fullscreenElement === root));
  listen(el, "change", ({ target }) => send("look", { [target.name]: Number(target.value) }));
  listen(root, "keydown", (event) => {
    const action = { f: "flip", ArrowRight: "flip", ArrowLeft: "back", Escape: "all" }[event.key];
    const ours = event.target.matches("img, .fxlab-tools button") && state().several;
    if (!action || !ours || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    actions[action]();
  });
  function show() {
    for (const part of el.querySelectorAll("[data-needs]")) part.hidden = !state()[part.dataset.needs];
    for (const name of ["clip", "gain"]) tool(name).value = state()[name];
    tool("wiggle").ariaPressed = Boolean(state().wiggle);
    tool("flip").ariaPressed = Boolean(state().flipping);
  }
  model.on("change:state", show);
  show();
}

function pointer(picture, root, model, { send, listen, say, view }) {
  const band = Object.assign(document.createElement("div"), { className: "fxlab-band" });
  let start, over, asked, clicked;
  const place = ({ clientX, clientY }) => {
    const box = picture.getBoundingClientRect();
    return [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height];
  };
  function ask() {
    // One question at a time, so that none queue up behind a busy kernel.
    if (over && !asked) send("read", { place: (asked = over), view });
  }
  model.on("msg:custom", (message) => {
    if (message.view !== view || !("text" in message)) return;
    if (over) say(message.text || HINT);
    const moved = over !== asked;
    asked = null;
    if (moved) ask();
  });
  listen(picture, "load", ask);
  listen(picture, "pointerleave", () => ((over = null), say(HINT)));
  listen(picture, "pointerdown", (event) => {
    if (event.button) return;
    start = event;
    picture.setPointerCapture(event.pointerId);
  });
  listen(picture, "pointermove", (event) => {
    over = place(event);
    ask();
    if (!start) return;
    const { left, top } = root.getBoundingClientRect();
    band.style.left = `${Math.min(start.clientX, event.clientX) - left}px`;
    band.style.top = `${Math.min(start.clientY, event.clientY) - top}px`;
    band.style.width = `${Math.abs(start.clientX - event.clientX)}px`;
    band.style.height = `${Math.abs(start.clientY - event.clientY)}px`;
    root.append(band);
  });
  listen(picture, "pointerup", (event) => {
    if (!start) return;
    const sides = [start.clientX - event.clientX, start.clientY - event.clientY].map(Math.abs);
    clearTimeout(clicked);
    if (Math.min(...sides) > 4) send("zoom", { start: place(start), end: place(event) });
    // A click waits, in case it is half of a double click.
    else if (Math.max(...sides) <= 4) clicked = setTimeout(send, 250, "click", { place: place(event) });
  });
  listen(picture, "lostpointercapture", () => ((start = null), band.remove()));
  listen(picture, "dblclick", () => (clearTimeout(clicked), send("look", { zoom: {} })));
  Object.assign(picture, { draggable: false, tabIndex: 0, alt: "The explorer's figure" });
}

// ipywidgets leaves a slider's handle without a name, and gives a list's index as its value.
function nameSliders(root) {
  for (const slider of root.querySelectorAll(".widget-slider")) {
    const handle = slider.querySelector("[role=slider]");
    const readout = slider.querySelector(".widget-readout");
    if (!handle || !readout) continue;
    const label = slider.querySelector(".widget-label").textContent;
    const set = (part, name, text) => part.getAttribute(name) !== text && part.setAttribute(name, text);
    set(handle, "aria-label", label);
    set(handle, "aria-valuetext", readout.textContent);
  }
}

// The space for the picture: the notebook's pane or the screen, less the controls and the toolbar.
function room(root, picture) {
  const full = document.fullscreenElement === root;
  const pane = full ? null : root.closest(".jp-WindowedPanel-outer, .jp-Notebook");
  const above = picture.getBoundingClientRect().top - root.getBoundingClientRect().top;
  const height = (pane?.clientHeight || innerHeight) - above - MARGIN;
  return { width: root.clientWidth - 4, height: Math.floor(height / 10) * 10, ratio: devicePixelRatio, full };
}

function watch(root, picture, status, model, { send }) {
  const manager = model.widget_manager;
  const kernel = manager?.kernel;
  let size, busySince;
  return setInterval(() => {
    const ended = kernel?.isDisposed || /dead|starting|terminating/.test(kernel?.status);
    if (ended) root.classList.add("fxlab-gone");
    const gone = root.classList.contains("fxlab-gone");
    const adrift = kernel && kernel.connectionStatus !== "connected";
    busySince = kernel?.status === "busy" ? (busySince ?? Date.now()) : null;
    const busy = busySince && Date.now() - busySince > 200;
    const text = gone ? GONE : adrift ? "The connection to Python is lost." : busy ? BUSY : "";
    if (status.textContent !== text) status.textContent = text;
    const now = room(root, picture);
    if (now.width > 0 && !gone && size !== (size = JSON.stringify(now))) send("fit", now);
  }, 100);
}

function render({ model, el }) {
  const removed = new AbortController();
  el.innerHTML = PAGE;
  const link = {
    view: Math.random(), // tells this view's answers from another's of the same explorer
    send: (action, options) => model.send({ action, options }),
    listen: (target, kind, act) => target.addEventListener(kind, act, { signal: removed.signal }),
    say: (text) => (el.querySelector(".fxlab-readout").textContent = text),
  };
  model.on("msg:custom", ({ view, file }, buffers) => view === link.view && file && download(file, buffers[0]));
  let sliders;
  let timer = setInterval(() => {
    const root = el.closest(".fxlab-explorer");
    const picture = root?.querySelector(":scope > img");
    if (!picture) return; // not on the page yet
    clearInterval(timer);
    root.classList.add("fxlab-live");
    // Or JupyterLab would take the arrow keys for itself.
    for (const part of [picture, ...el.querySelectorAll("[name]")]) part.dataset.lmSuppressShortcuts = "";
    tools(el, root, model, link);
    pointer(picture, root, model, link);
    nameSliders(root);
    const changes = { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] };
    sliders = new MutationObserver(() => nameSliders(root));
    sliders.observe(root.querySelector(".fxlab-bar"), changes);
    timer = watch(root, picture, el.querySelector(".fxlab-status"), model, link);
    link.say(HINT);
  }, 50);
  return () => (clearInterval(timer), sliders?.disconnect(), removed.abort());
}

function initialize({ model }) {
  // Once the picture has settled, have it put where a save will find it.
  let settling;
  model.on("change:state", () => {
    clearTimeout(settling);
    settling = setTimeout(() => model.send({ action: "keep", options: {} }), 150);
  });
}

export default { initialize, render };
