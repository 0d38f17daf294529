// Draws numbers, curves and fronts (contours on a mesh) as SVG.
// The user's text only ever becomes a text node, so it cannot inject markup.
const SVG_TAGS = new Set(["svg", "path", "text"]);

function element(tag, attributes, ...children) {
  const made = SVG_TAGS.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

function formatNumber(x, digits = 4) {
  if (typeof x !== "number") return x;
  const near = Number(x.toPrecision(digits));
  return near && (Math.abs(near) < 1e-3 || Math.abs(near) >= 1e6) ? near.toExponential() : String(near);
}

// Enough digits to show a change of a thousandth of the range.
const digitsFor = ([low, high]) => clip(Math.ceil(Math.log10(Math.max(-low, high) / (high - low || 1) || 1)) + 4, 4, 15);

// About `count` round values between low and high.
function ticks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((size) => size * power >= rough), first = Math.ceil(low / step - 1e-9);
  return step ? range(Math.floor(high / step + 1e-9) - first + 1).map((i) => (first + i) * step) : [low];
}

const scale = (low, high, from, to) => (x) => from + (to - from) * (high === low ? 0.5 : (x - low) / (high - low));
const trace = (points) => (points.length ? "M" + points.map((p) => `${p[0].toFixed(1)},${p[1].toFixed(1)}`).join("L") : "");
const path = (className, d) => element("path", { class: className, d });
const label = (x, y, anchor, text) => element("text", { x, y, "text-anchor": anchor }, text);
// NaN, which marks a response that was left out, fails both comparisons.
const extent = (values) => [values.reduce((a, b) => (b < a ? b : a), Infinity), values.reduce((a, b) => (b > a ? b : a), -Infinity)];
const canvas = (width, height, name, ...parts) => element("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": name }, ...parts);

function drawNumber(view, prediction, width) {
  const [low, high] = extent([...view.range, prediction.low[0], prediction.high[0]]), x = scale(low, high, 18, width - 18);
  const [left, middle, right] = [prediction.low[0], prediction.mean[0], prediction.high[0]].map(x);
  return canvas(width, 42, "The value within the range of the runs",
    path("gridline", trace([[18, 12], [width - 18, 12]])),
    path("band", trace([[left, 4], [right, 4], [right, 20], [left, 20]])),
    path("mean", trace([[middle, 2], [middle, 22]])),
    ...ticks(low, high, width / 110).map((t) => label(x(t), 37, "middle", formatNumber(t, 12))));
}

function drawCurve(view, prediction, width) {
  const axis = view.axes[view.drawn], height = clip(0.4 * width, 190, 260), left = 56;
  const at = axis.at.map((t, i) => (typeof t === "number" ? t : i)), [first, last] = extent(at);
  const [low, high] = extent([...view.range, ...extent(prediction.low), ...extent(prediction.high)]);
  const x = scale(first, last, left, width - 16), y = scale(low, high, height - 40, 8);
  const line = (values) => at.map((t, i) => [x(t), y(values[i])]).filter((p) => !Number.isNaN(p[1]));
  return canvas(width, height, "The predicted curve",
    ...ticks(low, high, 5).flatMap((t) => [path("gridline", trace([[left, y(t)], [width - 16, y(t)]])), label(left - 6, y(t) + 4, "end", formatNumber(t, 12))]),
    ...ticks(first, last, width / 90).map((t) => label(x(t), height - 22, "middle", formatNumber(t, 12))),
    label((left + width) / 2, height - 4, "middle", axis.name),
    path("band", trace([...line(prediction.low), ...line(prediction.high).reverse()])),
    path("mean", trace(line(prediction.mean))));
}

// Clips a polygon to where entry `place` of its corners is at most zero. New corners get `cut`.
function below(polygon, place) {
  return polygon.flatMap((a, i) => {
    const b = polygon[(i + 1) % polygon.length], share = a[place] / (a[place] - b[place]);
    const crossing = a[place] <= 0 !== b[place] <= 0 ? [Object.assign(a.map((v, k) => v + share * (b[k] - v)), { cut: true })] : [];
    return a[place] <= 0 ? [a, ...crossing] : crossing;
  });
}

// The contour at `level`, with the area below it and the area that the 95% interval leaves uncertain.
function drawFront(view, prediction, width, level) {
  const { points, triangles } = view.axes[view.drawn].mesh;
  const [xs, ys] = [0, 1].map((k) => extent(points.map((p) => p[k])));
  const size = Math.min((width - 4) / (xs[1] - xs[0]), 420 / (ys[1] - ys[0])), height = size * (ys[1] - ys[0]) + 4;
  const place = points.map(([x, y]) => [width / 2 + size * (x - (xs[0] + xs[1]) / 2), 2 + size * (ys[1] - y)]);
  const pieces = (values, cut) => triangles.filter((t) => !t.some((i) => Number.isNaN(prediction.mean[i]))).map((t) => trace(cut(t.map((i) => [...place[i], ...values(i)])))).join("");
  const contour = (at) => pieces((i) => [prediction.mean[i] - at], (t) => below(t, 2).filter((p) => p.cut));
  return canvas(width, height, "The predicted front",
    path("mesh", pieces(() => [], (t) => t)),
    path("below", pieces((i) => [prediction.mean[i] - level], (t) => below(t, 2))),
    path("uncertain", pieces((i) => [prediction.low[i] - level, level - prediction.high[i]], (t) => below(below(t, 2), 3))),
    path("contour", ticks(...view.range, 12).map(contour).join("")),
    path("mean", contour(level)));
}
