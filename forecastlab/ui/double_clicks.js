// The second click of a double click lands on whatever button has moved under the pointer.
if (!window.ignoresDoubleClicks) {
  window.ignoresDoubleClicks = true;
  const MILLISECONDS = 300, PIXELS = 4;
  let last = null;
  document.addEventListener("click", (event) => {
    if (!event.detail || !event.target.closest('[data-testid^="stBaseButton"]')) return;
    const repeated = last && MILLISECONDS > event.timeStamp - last.timeStamp
      && PIXELS > Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY);
    last = event;
    if (event.detail > 1 || repeated) {
      event.stopImmediatePropagation();
      event.preventDefault();
    }
  }, true);
}
