"use strict";
const SHEET_DOTS = [680, 400]; // the most that a floor takes of an A4 or a letter page
const PRINT_RATIO = 2.5; // pixels to a dot

/** The page's map has the window's shape, so paper gets a picture of its own for each floor. */
function drawSheets(building) {
  byId("sheets").replaceChildren();
  building.scenes.forEach((scene, floor) => {
    const figure = append("sheets", "figure");
    const caption = append(figure, "figcaption");
    const [width, most] = SHEET_DOTS;
    const height = Math.min(most, Math.round((width * scene.image.height) / scene.image.width) + 20);
    const { length, dots } = scene.drawOn(append(figure, "canvas"), [width, height], PRINT_RATIO);
    if (scene.floor.name) append(caption, "b", scene.floor.name);
    append(caption, "span", sentence(building.summary(floor)));
    append(caption, "span", length, { className: "scale" }).style.width = `${(100 * dots) / width}%`;
  });
}
