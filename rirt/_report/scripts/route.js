// The view is all in the address, after the #, so that it can be linked to and gone back from.

const PANELS = ["legislator", "rollcall", "career"];

const viewOf = (hash) => Object.fromEntries(new URLSearchParams(hash.slice(1)));
const currentView = () => viewOf(location.hash);

// Never a bare #, at which a browser would jump to the top.
function linkTo(view) {
  const named = Object.entries(view).filter(([, value]) => isKnown(value) && value !== "");
  return `#${named.length ? new URLSearchParams(named) : "overview"}`;
}

// Within one chamber, the reader's choice of model holds.
function follow(hash) {
  const [from, to] = [currentView(), viewOf(hash)];
  const wanted = linkTo(
    from.congress === to.congress ? { ...to, model: to.model ?? from.model } : to,
  );
  if (wanted === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = wanted;
}

function interceptLinks() {
  addEventListener("click", (event) => {
    const link = event.target.closest?.('a[href^="#"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    follow(link.getAttribute("href"));
  });
}
