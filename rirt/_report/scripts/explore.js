// A chart under a pointer, a finger or the keyboard.

// Pointing at a mark, or stepping to it with the arrow keys, tells of it. A click or Enter opens it.
function makeExplorable(host, layer, points) {
  const told = points.filter((point) => point.tip).sort((a, b) => a.px - b.px || b.py - a.py);
  const [ring, tip] = [
    el("div", { class: "chart-focus", hidden: true }),
    el("div", { class: "chart-tip", role: "status" }),
  ];
  let at = -1;
  function tell(index) {
    const point = told[at = index];
    ring.hidden = !point;
    layer.classList.toggle("over-point", Boolean(point?.href));
    fill(tip, point?.tip().filter(Boolean).map((line, n) => el(n ? "span" : "b", {}, line)));
    if (!point) return;
    Object.assign(ring.style, { left: `${point.px}px`, top: `${point.py}px` });
    const left = Math.max(
      0,
      Math.min(point.px - tip.offsetWidth / 2, host.clientWidth - tip.offsetWidth),
    );
    const above = point.py - tip.offsetHeight - 14;
    const top = above >= 0 ? above : Math.min(point.py + 14, host.clientHeight - tip.offsetHeight);
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
  }
  function nearest(event) {
    const box = host.getBoundingClientRect();
    const distances = told.map((p) =>
      Math.hypot(p.px + box.left - event.clientX, p.py + box.top - event.clientY)
    );
    const least = distances.reduce((a, b) => Math.min(a, b), 24);
    return event.target.closest("a") ? -1 : distances.indexOf(least);
  }
  const open = (index) => told[index]?.href && follow(told[index].href);
  layer.append(ring, tip);
  layer.onpointermove = (event) => event.pointerType !== "touch" && tell(nearest(event));
  layer.onpointerleave = host.onblur = () => tell(-1);
  layer.onclick = (event) => {
    tell(nearest(event));
    open(at);
  };
  host.onkeydown = (event) => {
    const leap = Math.ceil(told.length / 10);
    const step = {
      ArrowRight: 1,
      ArrowLeft: -1,
      PageDown: leap,
      PageUp: -leap,
      End: Infinity,
      Home: -Infinity,
    }[event.key];
    if (event.target !== host || event.altKey || !(step || event.key === "Enter")) return;
    event.preventDefault();
    if (step) tell(Math.max(0, Math.min(at + step, told.length - 1)));
    else open(at);
  };
}
