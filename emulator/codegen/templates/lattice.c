/* Reading an aligned field off its lattice, as emulator/alignment/interpolation.py does. */
enum { MOST_AXES = 3, MOST_LINES = {{ most_lines }}, MOST_KNOTS = {{ most_knots }}, STRIP = 128 };

/* One moving axis. A grid's `places` are its lines, and a mesh's are its nodes'. */
struct axis {
    size_t knots, lines, count;
    const double *fractions, *places;
};

/* Channels over the same nodes. `responses` gives each channel's and node's place in the output. */
struct field {
    size_t axes, channels, warps, nodes, lattice;
    int is_mesh;
    double knot_origin;
    const unsigned *responses;
    struct axis axis[MOST_AXES];
};

/* Four lattice lines and their weights. */
struct stencil {
    size_t lines[4];
    double weights[4];
};

/* The lattice's lines, from knots that are moved by `move` times their `doubt` and then kept apart. */
static void place_lines(const struct axis *a, double origin, const double *knots, const double *doubt, double move, double *lines)
{
    double own[MOST_KNOTS], forwards[MOST_KNOTS], backwards = HUGE_VAL, highest = -HUGE_VAL;
    for (size_t k = 0; k < a->knots; k++) {
        own[k] = knots[k] + origin + (doubt ? move * doubt[k] : 0) - {{ least_gap | number }} * k;
        forwards[k] = highest = own[k] > highest ? own[k] : highest;
    }
    for (size_t k = a->knots; k-- > 0;) {
        backwards = own[k] < backwards ? own[k] : backwards;
        own[k] = (forwards[k] + backwards) / 2 + {{ least_gap | number }} * k;
    }
    for (size_t j = 0; j < a->lines; j++) {
        int k = (int)a->fractions[j];
        k = k > (int)a->knots - 2 ? (int)a->knots - 2 : k;
        lines[j] = own[k] + (a->fractions[j] - k) * (own[k + 1] - own[k]);
    }
}

/* Catmull-Rom interpolation at x, which lies in `cell` unless it is beyond the lattice. */
static inline struct stencil stencil_in(size_t count, const double *lines, size_t cell, double x)
{
    size_t before = cell ? cell - 1 : 0, after = cell + 2 < count ? cell + 2 : cell + 1;
    double left = lines[cell], right = lines[cell + 1], width = right - left, t = (x - left) / width;
    t = t < 0 ? 0 : t > 1 ? 1 : t;
    double rise = t * t * (3 - 2 * t), start = t * (1 - t) * (1 - t) * width / (right - lines[before]);
    double end = t * t * (t - 1) * width / (lines[after] - left);
    struct stencil s = { { before, cell, cell + 1, after }, { -start, 1 - rise - end, rise + start, end } };
    return s;
}

static inline struct stencil stencil_at(size_t count, const double *lines, double x)
{
    size_t cell = 0;
    for (size_t cells = count - 1; cells > 1; cells -= cells / 2)
        cell += lines[cell + cells / 2] <= x ? cells / 2 : 0;
    return stencil_in(count, lines, cell, x);
}

static inline double along_line(const double *values, const struct stencil *s)
{
    return (s->weights[0] * values[s->lines[0]] + s->weights[1] * values[s->lines[1]])
        + (s->weights[2] * values[s->lines[2]] + s->weights[3] * values[s->lines[3]]);
}

static inline double on_plane(const double *values, size_t stride, const struct stencil *s)
{
    double sum = 0;
    for (int i = 0; i < 4; i++)
        sum += s->weights[i] * along_line(values + s->lines[i] * stride, s + 1);
    return sum;
}

/* One channel's value at a node, given a stencil for each axis. */
static inline double interpolate(const struct field *f, const double *values, const struct stencil *s)
{
    if (f->axes < 3)
        return f->axes == 1 ? along_line(values, s) : on_plane(values, f->axis[1].lines, s);
    double sum = 0;
    for (int i = 0; i < 4; i++)
        sum += s->weights[i] * on_plane(values + s->lines[i] * f->axis[1].lines * f->axis[2].lines, f->axis[2].lines, s + 1);
    return sum;
}

/* A node's place along one axis. A grid's nodes are in row-major order. */
static inline double place_of(const struct field *f, size_t axis, size_t node)
{
    for (size_t later = axis + 1; !f->is_mesh && later < f->axes; later++)
        node /= f->axis[later].count;
    return f->axis[axis].places[f->is_mesh ? node : node % f->axis[axis].count];
}

/* Interpolates one channel across all axes but the last, at a row of the grid. Only the last axis's
   lines from `first` to `last` are needed. */
static void blend_row(const struct field *f, double lines[][MOST_LINES], const double *values, size_t node, size_t first, size_t last, double *restrict row)
{
    struct stencil s[2] = { { {0}, {1} }, { {0}, {1} } };
    size_t outer = f->axes - 1, length = f->axis[outer].lines;
    for (size_t a = 0; a < outer; a++)
        s[2 - outer + a] = stencil_at(f->axis[a].lines, lines[a], place_of(f, a, node));
    memset(row + first, 0, (last + 1 - first) * sizeof *row);
    for (int i = 0; i < (outer == 2 ? 4 : 1); i++)
        for (int j = 0; j < 4; j++) {
            const double *own = values + (s[0].lines[i] * f->axis[outer - 1].lines + s[1].lines[j]) * length;
            for (size_t k = first; k <= last; k++)
                row[k] += s[0].weights[i] * s[1].weights[j] * own[k];
        }
}

/* Adds one warp's channels to a grid. The last axis is taken in strips, whose stencils all rows share. */
static void add_on_grid(const struct field *f, size_t warp, double lines[][MOST_LINES], double level, double size, const double *shape, double *restrict mean)
{
    const struct axis *last = f->axis + f->axes - 1;
    const double *own = lines[f->axes - 1];
    size_t members = f->channels / f->warps, cell = 0;
    struct stencil strip[STRIP];
    double blended[MOST_LINES];
    for (size_t first = 0; first < last->count; first += STRIP) {
        size_t count = last->count - first < STRIP ? last->count - first : STRIP;
        for (size_t k = 0; k < count; k++) {
            while (cell + 2 < last->lines && own[cell + 1] <= last->places[first + k])
                cell++;
            strip[k] = stencil_in(last->lines, own, cell, last->places[first + k]);
        }
        for (size_t channel = warp * members; channel < (warp + 1) * members; channel++)
            for (size_t node = first; node < f->nodes; node += last->count) {
                const double *row = shape + channel * f->lattice;
                const unsigned *responses = f->responses + channel * f->nodes + node;
                if (f->axes > 1) {
                    blend_row(f, lines, row, node, strip[0].lines[0], strip[count - 1].lines[3], blended);
                    row = blended;
                }
                for (size_t k = 0; k < count; k++)
                    mean[responses[k]] += level + size * along_line(row, strip + k);
            }
    }
}

static void add_on_mesh(const struct field *f, size_t warp, double lines[][MOST_LINES], double level, double size, const double *shape, double *restrict mean)
{
    size_t members = f->channels / f->warps;
    for (size_t node = 0; node < f->nodes; node++) {
        struct stencil s[MOST_AXES];
        for (size_t a = 0; a < f->axes; a++)
            s[a] = stencil_at(f->axis[a].lines, lines[a], f->axis[a].places[node]);
        for (size_t channel = warp * members; channel < (warp + 1) * members; channel++)
            mean[f->responses[channel * f->nodes + node]] += level + size * interpolate(f, shape + channel * f->lattice, s);
    }
}

/* Adds level + size * shape to the output. */
static void add_field(const struct field *f, const double *knots, double level, double size, const double *shape, double *mean)
{
    double lines[MOST_AXES][MOST_LINES];
    for (size_t warp = 0; warp < f->warps; warp++) {
        for (size_t a = 0; a < f->axes; knots += f->axis[a++].knots)
            place_lines(f->axis + a, f->knot_origin, knots, NULL, 0, lines[a]);
        (f->is_mesh ? add_on_mesh : add_on_grid)(f, warp, lines, level, size, shape, mean);
    }
}
{% if with_sd %}

/* The parts' means and standard deviations, and the factors on the latter. */
struct parts {
    const double *knots, *knots_sd, *shape, *shape_sd;
    double level_sd, size, size_sd, knot_scaling, scaling, floor;
};

/* Widens `sd` by the doubt about the parts. That about the knots is found by moving them. */
static void add_field_sd(const struct field *f, const struct parts *p, double *sd)
{
    enum { TRIALS = {{ trial_moves | length }} };
    static const double moves[] = { {{ trial_moves | join(", ") }}, 0 };
    double lines[MOST_AXES][TRIALS + 1][MOST_LINES];
    size_t members = f->channels / f->warps, first = 0;
    for (size_t warp = 0; warp < f->warps; warp++) {
        for (size_t a = 0; a < f->axes; first += f->axis[a++].knots)
            for (int t = 0; t <= TRIALS; t++)
                place_lines(f->axis + a, f->knot_origin, p->knots + first, p->knots_sd + first, moves[t] * p->knot_scaling, lines[a][t]);
        for (size_t node = 0; node < f->nodes; node++) {
            struct stencil trials[MOST_AXES][TRIALS + 1], s[MOST_AXES];
            for (size_t a = 0; a < f->axes; a++) {
                for (int t = 0; t <= TRIALS; t++)
                    trials[a][t] = stencil_at(f->axis[a].lines, lines[a][t], place_of(f, a, node));
                s[a] = trials[a][TRIALS];
            }
            for (size_t channel = warp * members; channel < (warp + 1) * members; channel++) {
                const double *shape = p->shape + channel * f->lattice;
                double value = interpolate(f, shape, s), *own = sd + f->responses[channel * f->nodes + node];
                double doubt = p->size * interpolate(f, p->shape_sd + channel * f->lattice, s), by_size = p->size_sd * value;
                double variance = p->scaling * p->scaling * (p->level_sd * p->level_sd + by_size * by_size + doubt * doubt);
                for (size_t a = 0; a < f->axes; a++) {
                    double change = 0;
                    for (int t = 0; t < TRIALS; t++) {
                        s[a] = trials[a][t];
                        change = fmax(change, fabs(interpolate(f, shape, s) - value));
                    }
                    s[a] = trials[a][TRIALS];
                    change *= p->size / moves[TRIALS - 1];
                    variance += change * change;
                }
                *own = sqrt(*own * *own + variance + p->floor);
            }
        }
    }
}
{% endif %}
