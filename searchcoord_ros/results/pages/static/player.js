"use strict";

const data = JSON.parse(byId("data").textContent);

/** Makes the page's controls call `draw` with times up to `end`. Returns a function that seeks. */
function play(end, time, draw) {
  const slider = byId("time");
  let playedAt = null;

  function seek(to = time) {
    time = Math.min(Math.max(to, 0), end);
    draw(time);
    say("play", playedAt === null ? "Play" : "Pause");
    slider.value = time;
    byId("timeline").style.setProperty("--share", end ? time / end : 0);
  }

  function advance() {
    if (playedAt === null) return;
    const now = performance.now();
    const next = time + ((now - playedAt) / 1000) * byId("speed").value;
    playedAt = next < end ? now : null;
    seek(next);
    requestAnimationFrame(advance);
  }

  slider.max = end;
  slider.oninput = () => seek(Math.abs(slider.value - end) < 1e-6 ? end : Number(slider.value));
  byId("play").onclick = () => {
    const again = playedAt === null && time >= end;
    playedAt = playedAt === null ? performance.now() : null;
    seek(again ? 0 : time);
    advance();
  };
  seek();
  return seek;
}
