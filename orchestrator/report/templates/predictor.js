// Predicts at one point in the browser, from the data that emulator/codegen/plain_data.py writes.
// It follows emulator/codegen/templates/module.py.jinja step by step.
const MODEL = JSON.parse(document.getElementById("model").textContent);
const ARRAYS = Object.fromEntries(Object.entries(MODEL.arrays).map(([key, encoded]) => {
  const bytes = Uint8Array.from(atob(encoded.data), (c) => c.charCodeAt(0));
  return [key, Object.assign(new Float64Array(bytes.buffer), { shape: encoded.shape })];
}));

const equal = (a, b) => Math.abs(a - b) <= MODEL.tolerance * Math.min(Math.abs(a), Math.abs(b));
const OPERATIONS = {
  "+": (a, b) => a + b, "-": (a, b) => a - b, "*": (a, b) => a * b, "/": (a, b) => a / b,
  "**": Math.pow, negative: (a) => -a, "==": equal,
  "<=": (a, b) => a <= b || equal(a, b), "<": (a, b) => a < b && !equal(a, b),
  and: (a, b) => a && b, or: (a, b) => a || b, not: (a) => !a,
  round: (a) => (Math.abs(a % 1) === 0.5 ? 2 * Math.round(a / 2) : Math.round(a)),
};
const matern = (s) => ((s / 3 + 1) * s + 1) * Math.exp(-s);
const matern32 = (s) => (1 + s) * Math.exp(-s);
const FAMILIES = {
  linear: (s) => Math.max(1 - s, 0),
  cubic: (s, w) => 1 - w * (s * s * (3 - s) / 6),
  exponential: (s) => Math.exp(-s), radial_matern_1_2: (s) => Math.exp(-s),
  smoothed_exponential: (s, w) => 1 - w * (Math.expm1(-s) + s),
  piecewise_cubic: (s) => (s < 0.5 ? 1 - 6 * s * s * (1 - s) : 2 * Math.max(1 - s, 0) ** 3),
  power_exponential: (s, w) => Math.exp(-(s ** w)),
  matern, radial_matern: matern, matern_3_2: matern32, radial_matern_3_2: matern32,
  anova_gaussian: (s, w) => 1 - w + w * Math.exp(-s * s),
  anova_cauchy: (s, w) => 1 - w + w / (1 + s * s),
  gaussian: (s) => Math.exp(-s * s),
};

const range = (count) => Array.from({ length: count }, (_, i) => i);
const clip = (x, low, high) => Math.min(Math.max(x, low ?? -Infinity), high ?? Infinity);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const squares = (values) => sum(values.map((x) => x * x));
const row = (matrix, i) => matrix.subarray(i * matrix.shape[1], (i + 1) * matrix.shape[1]);
const times = (matrix, x) => range(matrix.shape[0]).map((i) => sum(row(matrix, i).map((a, j) => a * x[j])));

// The sum of a matrix's rows, each times its factor.
function combine(factors, matrix) {
  const width = matrix.shape[1], sums = new Float64Array(width);
  factors.forEach((factor, i) => {
    for (let k = 0; k < width; k++) sums[k] += factor * matrix[i * width + k];
  });
  return sums;
}

function evaluate(tree, values) {
  if (!Array.isArray(tree)) return typeof tree === "string" ? values.get(tree) : tree;
  return (OPERATIONS[tree[0]] ?? Math[tree[0]])(...tree.slice(1).map((t) => evaluate(t, values)));
}

function warp(x, c) {
  if (!c) return x;
  const near = clip(x, ...MODEL.reach), growth = Math.expm1(c * near), whole = Math.expm1(c);
  return growth / whole + (growth + 1) * (c / whole) * (x - near);
}

function legendre(x, degree) {
  const found = [1, x];
  for (let k = 1; k < degree; k++) found.push(((2 * k + 1) * x * found[k] - k * found[k - 1]) / (k + 1));
  return found.slice(1, degree + 1);
}

// Solves with a lower triangular matrix, packed by rows, or with its transpose.
function solve(lower, given, transposed) {
  const x = [...given], count = x.length, at = (i, j) => lower[i * (i + 1) / 2 + j];
  for (let step = 0; step < count; step++) {
    const i = transposed ? count - 1 - step : step;
    if (transposed) for (let j = i + 1; j < count; j++) x[i] -= at(j, i) * x[j];
    else for (let j = 0; j < i; j++) x[i] -= at(i, j) * x[j];
    x[i] /= at(i, i);
  }
  return x;
}

// The posterior mean and standard deviation of one Gaussian process of the ensemble.
function predictMember(member, site) {
  const own = Object.fromEntries(Object.entries(member.arrays).map(([name, key]) => [name, ARRAYS[key]]));
  const warped = site.map((x, j) => warp(x, own.warps?.[j])), family = FAMILIES[member.family];
  const scaled = warped.map((x, j) => x * own.rates[j]);
  if (own.direction) scaled.push(sum(warped.map((x, j) => x * own.direction[j])));
  const cross = range(own.sites.shape[0]).map((i) => {
    const distances = row(own.sites, i).map((x, j) => Math.abs(scaled[j] - x));
    return member.radial ? family(Math.sqrt(squares(distances))) : distances.reduce((p, s, j) => p * family(s, own.shapes[j]), 1);
  });
  const effects = site.flatMap((x) => legendre(2 * x - 1, own.effect_sd.shape[1])), columns = [1, ...site];
  const terms = range(own.terms.shape[0]).map((i) => columns[own.terms[2 * i]] * columns[own.terms[2 * i + 1]]);
  const covariances = times(own.effects, effects).map((x, i) => x + cross[i]), trend = combine(terms, own.coefficients);
  const mean = combine(covariances, own.weights).map((x, k) => x + trend[k]);
  let sd = mean.map(() => 0);
  if (MODEL.with_sd) {
    const explained = solve(own.lower, covariances, false);
    const along = combine(explained, own.directions), unknown = times(own.untrend, terms).map((x, i) => x - along[i]);
    const variance = member.prior_variance + squares(effects.map((x, i) => x * own.effect_sd[i])) + squares(unknown) - squares(explained);
    sd.fill(Math.max(variance, MODEL.jitter));
    const coefficients = member.gaps.length && solve(own.lower, times(own.directions, unknown).map((x, i) => x + explained[i]), true);
    for (const [rows, responses, covariance] of member.gaps) {
      const lost = sum(rows.map((a, i) => coefficients[a] * sum(rows.map((b, j) => covariance[i][j] * coefficients[b]))));
      for (const k of responses) sd[k] += Math.max(lost, 0);
    }
    sd = sd.map((x, k) => Math.sqrt(x * own.variance[k]));
  }
  const warpOutput = (x) => warp(x, member.bend);
  return { ...member, mean: mean.map(warpOutput), sd: member.bend ? sd.map((s, k) => (warpOutput(mean[k] + s) - warpOutput(mean[k] - s)) / 2) : sd };
}

// The nearest increasing sequence in least squares, by pooling adjacent violators.
function isotonic(values) {
  const pools = [];
  for (const value of values) {
    const pool = [value, 1];
    while (pools.length && pools.at(-1)[0] / pools.at(-1)[1] > pool[0] / pool[1]) pools.pop().forEach((x, i) => { pool[i] += x; });
    pools.push(pool);
  }
  return pools.flatMap(([total, size]) => Array(size).fill(total / size));
}

function middleOut(values) {
  const middle = values.length >> 1;
  for (let i = middle - 1; i >= 0; i--) if (values[i] > values[i + 1]) values[i] = values[i + 1];
  for (let i = middle + 1; i < values.length; i++) if (values[i] < values[i - 1]) values[i] = values[i - 1];
  return values;
}

const stride = (shape, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1);

// Restores an output's monotone order, and clips it to its bounds.
function repair(mean, shape, { low, high, direction, axis, rule }) {
  const length = shape[axis], step = stride(shape, axis);
  for (let first = 0; direction && first < mean.length; first++) {
    if (Math.floor(first / step) % length) continue;
    const values = range(length).map((i) => direction * mean[first + i * step]);
    (rule === "isotonic" ? isotonic : middleOut)(values).forEach((x, i) => { mean[first + i * step] = direction * x; });
  }
  return mean.map((x) => clip(x, low, high));
}

// The mean of an output, or of a part of an aligned one, and its spread: the standard deviation,
// which for a log scale is that of the logarithm.
function predictComponent(component, site) {
  const origin = ARRAYS[component.origin], span = ARRAYS[component.span];
  const zeros = () => new Float64Array(span.length);
  const [unit, sd] = component.aligned ? assemble(component.aligned, site) : [zeros(), zeros()];
  for (const group of component.groups) {
    const found = group.members.map((member) => predictMember(member, site));
    let centre = found[0].mean.map((_, k) => sum(found.map((m) => m.mean_weight * m.mean[k])));
    let variance = centre.map((c, k) => sum(found.map((m) => m.variance_weight * m.sd[k])) ** 2 + sum(found.map((m) => m.variance_weight * (m.mean[k] - c) ** 2)));
    if (group.basis) {
      centre = combine(centre, ARRAYS[group.basis]);
      variance = ARRAYS[group.variance].map((v, k) => variance[0] * v + ARRAYS[group.lost][k]);
    }
    ARRAYS[group.indices].forEach((place, k) => {
      unit[place] = centre[k];
      sd[place] = group.sd_factor * Math.sqrt(variance[k]);
    });
  }
  const mean = unit.map((x, k) => (component.log && span[k] > 0 ? Math.exp(origin[k] + span[k] * x) : origin[k] + span[k] * x));
  return { mean, spread: sd.map((s, k) => MODEL.with_sd * span[k] * s) };
}

// One output's mean, and an interval of `quantile` standard deviations on each side.
function predictOutput(output, site, quantile) {
  const found = predictComponent(output, site), spread = found.spread.map((s) => quantile * s);
  const mean = repair(found.mean, output.shape, output.repair);
  const end = (sign) => mean.map((x, k) => clip(output.log ? x * Math.exp(sign * spread[k]) : x + sign * spread[k], output.repair.low, output.repair.high));
  return { mean, low: end(-1), high: end(1) };
}

// From 0, surely outside a zone in which runs failed or none was made, to 1, surely inside.
function membership(zone, site) {
  const terms = [...site, ...site.map((x) => x * x), 1];
  return zone.cuts.reduce((product, cut) => product * clip(sum(cut.map((w, j) => w * terms[j])), 0, 1), 1);
}

// Each output's mean and 95% interval, the constraints that the point violates, the zones that it
// lies in, and the chance that a run there succeeds.
function predict(point) {
  const values = new Map(MODEL.inputs.map((input, j) => [input.name, point[j]]));
  for (const [name, tree] of MODEL.derived) values.set(name, evaluate(tree, values));
  const site = MODEL.predictors.map((p) => {
    const x = values.get(p.source);
    return p.category === null ? ((p.log ? Math.log(x) : x) - p.origin) / p.span : Number(x === p.category);
  });
  return {
    outputs: MODEL.outputs.map((output, i) => predictOutput(output, site, MODEL.views[i].quantile)),
    violated: MODEL.conditions.filter(([, tree]) => !evaluate(tree, values)).map(([text]) => text),
    zones: MODEL.zones.filter((zone) => membership(zone, site) > MODEL.inside).map((zone) => zone.text),
    chance: Math.min(MODEL.success, ...MODEL.zones.filter((zone) => zone.success !== null)
      .map((zone) => MODEL.success + (zone.success - MODEL.success) * membership(zone, site))),
  };
}
