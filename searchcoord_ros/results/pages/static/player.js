"use strict";

const data = JSON.parse(byId("data").textContent);

/** Makes the page's controls call `draw` with times up to `end`. Returns a function that redraws. */
function play(end, time, draw) {
  const slider = byId("time");
  let playedAt = null;

  function show() {
    draw(time);
    byId("play").textContent = playedAt === null ? "Play" : "Pause";
    slider.value = time;
  }

  function advance() {
    if (playedAt === null) return;
    const now = performance.now();
    time = Math.min(end, time + ((now - playedAt) / 1000) * byId("speed").value);
    playedAt = time < end ? now : null;
    show();
    requestAnimationFrame(advance);
  }

  slider.max = end;
  slider.oninput = () => {
    time = Math.abs(slider.value - end) < 1e-6 ? end : Number(slider.value);
    show();
  };
  byId("play").onclick = () => {
    if (playedAt === null && time >= end) time = 0;
    playedAt = playedAt === null ? performance.now() : null;
    show();
    advance();
  };
  window.onresize = show;
  show();
  return show;
}
