// Puts an aligned output together from its parts, as emulator/alignment/surface.py does.

// The lattice's lines along one axis, between knots that are first kept apart.
function latticeLines(axis, knots) {
  const own = knots.map((x, k) => x - MODEL.least_gap * k);
  const apart = own.map((_, k) => (Math.max(...own.slice(0, k + 1)) + Math.min(...own.slice(k))) / 2 + MODEL.least_gap * k);
  return ARRAYS[axis.fractions].map((fraction) => {
    const k = Math.min(Math.floor(fraction), apart.length - 2);
    return apart[k] + (fraction - k) * (apart[k + 1] - apart[k]);
  });
}

// The four lines round x, and their Catmull-Rom weights.
function stencil(lines, x) {
  let cell = 0;
  for (let cells = lines.length - 1; cells > 1; cells -= cells >> 1) if (lines[cell + (cells >> 1)] <= x) cell += cells >> 1;
  const taps = [Math.max(cell - 1, 0), cell, cell + 1, Math.min(cell + 2, lines.length - 1)];
  const [before, left, right, after] = taps.map((j) => lines[j]), width = right - left;
  const t = clip((x - left) / width, 0, 1), rise = t * t * (3 - 2 * t);
  const start = t * (1 - t) * (1 - t) * width / (right - before), end = t * t * (t - 1) * width / (after - left);
  return { count: lines.length, taps, weights: [-start, 1 - rise - end, rise + start, end] };
}

function interpolate(values, stencils, index, axis = 0) {
  if (axis === stencils.length) return values[index];
  const { count, taps, weights } = stencils[axis];
  let total = 0;
  for (let k = 0; k < 4; k++) total += weights[k] * interpolate(values, stencils, index * count + taps[k], axis + 1);
  return total;
}

// The lattice's values at the output's responses. `knotAt(k, axis)` gives the part's k-th knot.
function readLattice(aligned, values, knotAt) {
  const responses = ARRAYS[aligned.responses], [channels, nodes] = responses.shape;
  const found = new Float64Array(responses.length), members = channels / aligned.warps;
  for (let warp = 0, next = 0; warp < aligned.warps; warp++) {
    const lines = aligned.axes.map((axis, a) => latticeLines(axis, range(axis.knots).map(() => knotAt(next++, a))));
    for (let node = 0; node < nodes; node++) {
      const stencils = aligned.axes.map((axis, a) => stencil(lines[a], ARRAYS[axis.places][node]));
      for (let channel = warp * members; channel < (warp + 1) * members; channel++) {
        found[responses[channel * nodes + node]] = interpolate(values, stencils, channel);
      }
    }
  }
  return found;
}

// The mean and standard deviation of the responses, scaled to [0, 1].
function assemble(aligned, site) {
  const { knots, level, size, shape, residual } = Object.fromEntries(Object.entries(aligned.components).map(([name, own]) => {
    const { mean, spread } = predictComponent(own, site);
    return [name, { mean, sd: spread.map((s, k) => (own.log ? s * mean[k] : s)) }];
  }));
  const read = (values, moved, move = 0) => readLattice(aligned, values, (k, axis) => (
    knots.mean[k] + aligned.knot_origin + (axis === moved ? move * aligned.knot_scaling * knots.sd[k] : 0)));
  const centre = read(shape.mean), doubt = read(shape.sd), moves = MODEL.trial_moves;
  const trials = aligned.axes.map((_, axis) => moves.map((move) => read(shape.mean, axis, move)));
  const sd = centre.map((value, k) => {
    const changes = trials.map((own) => size.mean[0] * Math.max(...own.map((trial) => Math.abs(trial[k] - value))) / moves.at(-1));
    const rest = squares([level.sd[0], size.sd[0] * value, size.mean[0] * doubt[k]]);
    return Math.sqrt(squares(changes) + aligned.scaling ** 2 * rest + residual.sd[k] ** 2 + aligned.floor);
  });
  return [centre.map((value, k) => level.mean[0] + size.mean[0] * value + residual.mean[k]), sd];
}
