// Draws each figure from the rows that the drop-down lists choose. document.py packs the payload.
const bytes = Uint8Array.from(atob(document.getElementById("payload").textContent), (c) => c.charCodeAt(0));
const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
const { config, clock, figures } = await new Response(unpacked).json();
const lists = [...document.querySelectorAll("select")];
const MOST_SVG_ROWS = 3000; // More than this is quicker on a canvas.
// `ast` interprets expressions, as the content security policy forbids compiling them.
// Level 1 logs errors, and leaves out the warning that a layer has no rows.
const OPTIONS = { actions: false, ast: true, logLevel: 1 };

function chosenRows(groups) {
  const chosen = groups.filter((g) => lists.every((l) => !(l.name in g) || g[l.name] === l.value));
  return chosen.flatMap((group) => {
    const columns = Object.entries(group);
    const [, first] = columns.find(([, values]) => Array.isArray(values));
    return first.map((_, n) => {
      const row = Object.fromEntries(columns.map(([k, v]) => [k, Array.isArray(v) ? v[n] : v]));
      if ("minute" in row) row.time = clock[row.minute / 5];
      return row;
    });
  });
}

async function draw(element, figure) {
  const box = element.querySelector(".chart");
  const groups = Object.values(figure.data).flatMap((each) => each.slice(0, 1));
  const choices = lists.filter((l) => groups.some((group) => l.name in group)).map((l) => l.value);
  const width = box.clientWidth;
  const state = JSON.stringify([width, choices]);
  if (state === figure.state) return;
  figure.state = state;

  const named = Object.entries(figure.data).map(([name, each]) => [name, chosenRows(each)]);
  const { remark = [], ...datasets } = Object.fromEntries(named);
  const rows = named[0][1].length;
  element.querySelector(".remark").textContent = remark.map((row) => row.text).join(" ");
  element.querySelector(".empty").hidden = rows > 0;
  element.querySelector("ul").hidden = rows === 0;
  figure.drawn?.finalize();
  box.style.minHeight = rows ? `${box.clientHeight}px` : ""; // so that the page does not jump
  box.replaceChildren();
  if (!rows) return;
  const autosize = { type: "fit-x", contains: "padding" };
  const padding = { top: 6, right: 8, bottom: 4, left: 2 };
  const labels = lists.map((l) => [l.name, l.selectedOptions[0]?.text]);
  const params = [{ name: "chosen", value: Object.fromEntries(labels) }]; // for titles
  const spec = { ...figure.spec, config, datasets, params, width, autosize, padding };
  const renderer = rows > MOST_SVG_ROWS ? "canvas" : "svg";
  const place = box.appendChild(document.createElement("div"));
  figure.drawn = await vegaEmbed(place, spec, { ...OPTIONS, renderer });
  box.style.minHeight = "";
}

let drawing = Promise.resolve();
let waiting = 0;

function redraw() {
  document.body.ariaBusy = "true";
  waiting += 1;
  drawing = drawing.then(async () => {
    for (const [n, element] of document.querySelectorAll("figure").entries()) {
      await draw(element, figures[n]).catch((error) => {
        element.querySelector(".chart").textContent = `This chart could not be drawn: ${error}`;
        console.error(error);
      });
      await new Promise((painted) => setTimeout(painted));
    }
    document.body.ariaBusy = String(--waiting > 0);
  });
}

addEventListener("change", redraw);
addEventListener("resize", redraw);
redraw();
