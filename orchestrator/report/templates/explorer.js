// A slider for each input, and a view of each output that follows them.
const STEPS = 1000;
let point = [...MODEL.start];

// Adds the control for input j. Returns the function that shows the current point on it.
function slider(input, j) {
  const levels = input.levels, toScale = input.log ? Math.log : Number, fromScale = input.log ? Math.exp : Number;
  const [low, high] = [input.low, input.high].map(toScale);
  const valueAt = (step) => (levels.length ? levels[step] : fromScale(low + (high - low) * step / STEPS));
  const stepOf = (x) => (levels.length ? levels.indexOf(x) : STEPS * (toScale(x) - low) / (high - low || 1));
  const control = input.categories.length
    ? element("select", {}, ...input.categories.map((name, i) => element("option", { value: i }, name)))
    : element("input", { type: "range", min: 0, max: levels.length ? levels.length - 1 : STEPS });
  const shown = element("output", {});
  control.addEventListener("input", () => move(j, valueAt(Number(control.value))));
  document.getElementById("sliders").append(element("label", {}, input.name, shown, control));
  return () => {
    control.value = stepOf(point[j]);
    shown.textContent = input.categories.length ? "" : `${formatNumber(point[j], digitsFor([input.low, input.high]))} ${input.unit}`;
  };
}

// Sets input j. If the region is a finite list of points, the other inputs snap to the nearest one.
function move(j, value) {
  point[j] = value;
  if (MODEL.listed) {
    const gap = (p) => sum(MODEL.sliders.map((s, k) => (k === j ? 1e6 : 1) * Math.abs(p[k] - point[k]) / (s.high - s.low || 1)));
    point = [...MODEL.listed.reduce((a, b) => (gap(b) < gap(a) ? b : a))];
  }
  refresh();
}

// Adds the view of one output. Returns the function that draws a prediction in it.
function panel(output, index) {
  const view = MODEL.views[index], isMesh = view.axes[view.drawn]?.mesh, digits = digitsFor(view.range);
  const text = element("p", { class: "quiet" }), drawing = element("div", {}), menus = element("div", { class: "menus" });
  const menu = (name, last, start, show) => {
    const control = element("input", { type: "range", min: 0, max: last, value: start }), shown = element("output", {});
    control.addEventListener("input", refresh);
    menus.append(element("label", {}, name, shown, control));
    return () => {
      shown.textContent = show(Number(control.value));
      return Number(control.value);
    };
  };
  const chosen = view.axes.map((axis, a) => (a === view.drawn ? () => 0 : menu(axis.name, axis.at.length - 1, axis.at.length >> 1, (i) => formatNumber(axis.at[i]))));
  const levelAt = scale(0, 200, ...view.range);
  const level = isMesh && menu("front at", 200, 60, (i) => `${formatNumber(levelAt(i), digits - 1)} ${view.unit}`);
  const unit = element("span", { class: "quiet" }, view.unit && ` ${view.unit}`);
  document.getElementById("views").append(element("div", { class: "view" }, element("h3", {}, output.name, unit), menus, text, drawing));
  return (prediction) => {
    const width = drawing.clientWidth || 600;
    if (!output.shape.length) {
      const [mean, low, high] = [prediction.mean, prediction.low, prediction.high].map((values) => formatNumber(values[0], digits));
      text.replaceChildren(element("span", { class: "value", style: "color: var(--ink)" }, mean), MODEL.with_sd ? `95%: ${low} to ${high}` : "");
      return drawing.replaceChildren(drawNumber(view, prediction, width));
    }
    const first = sum(chosen.map((choice, a) => choice() * stride(output.shape, a))), step = stride(output.shape, view.drawn);
    const along = (values) => range(output.shape[view.drawn]).map((i) => values[first + i * step]);
    const slice = { mean: along(prediction.mean), low: along(prediction.low), high: along(prediction.high) };
    if (isMesh) text.textContent = "Blue is below the front's level; orange may be on either side of it, by the 95% interval.";
    return drawing.replaceChildren(isMesh ? drawFront(view, slice, width, levelAt(level())) : drawCurve(view, slice, width));
  };
}

const sliders = MODEL.sliders.map(slider), panels = MODEL.outputs.map(panel);

function refresh() {
  const { outputs, violated, zones, chance } = predict(point);
  sliders.forEach((show) => show());
  document.getElementById("outside").textContent = violated.length ? `Outside the region, so not to be trusted: ${violated[0]}`
    : zones.length ? `Not to be trusted: this lies ${zones[0]}.` : "";
  document.getElementById("chance").textContent = chance < 1 ? `The chance that a run here succeeds is about ${clip(Math.round(100 * chance), 1, 99)}%.` : "";
  panels.forEach((show, i) => outputs[i].mean.every(Number.isFinite) && show(outputs[i]));
}

addEventListener("resize", refresh);
refresh();
