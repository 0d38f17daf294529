/* Reading the table of points, by the rules of `simdouble predict` as far as one pass allows. */
enum { LONGEST_LINE = 1 << 24 };

static char text[LONGEST_LINE + 1];
static struct header {
    char separator;
    size_t width, found, columns[MODEL_INPUTS]; /* Columns count from 1. */
    const char *twice;
} header;

/* Reads the next line into `text`. Returns 0 at the end of the input. */
static int read_line(void)
{
    size_t length = 0;
    int c;
    line++;
    while ((c = getchar()) != EOF && c != '\n' && c != '\r') {
        if (!c)
            refuse("this is UTF-16, a workbook or an array. Save it as %s.%s", "CSV in UTF-8", "");
        if (length == LONGEST_LINE)
            refuse("a line may have %s. Leave out columns.%s", "16 MB", "");
        text[length++] = (char)c;
    }
    if (c == '\r' && (c = getchar()) != '\n') {
        ungetc(c, stdin);
        c = '\n';
    }
    text[length] = 0;
    if (line == 1 && !strncmp(text, "\357\273\277", 3))
        memmove(text, text + 3, length - 2);
    return c != EOF || length;
}

/* Copies the cell at `*at`, trimmed and unquoted, and moves on. `*at` is NULL after the last.
   Returns 0 if a quote is left open. A cell that is too long ends in dots, and so matches nothing. */
static int next_cell(const char **at, char separator, char *cell)
{
    const char *p = *at, *spaces = separator == '\t' ? " " : " \t";
    size_t length = 0;
    p += strspn(p, spaces);
    int quoted = *p == '"';
    for (p += quoted; *p && (quoted || (*p != separator && (separator != ' ' || *p != '\t'))); p++) {
        if (quoted && *p == '"' && p[1] != '"') {
            quoted = 0;
            continue;
        }
        p += quoted && *p == '"';
        if (length == LONGEST_CELL)
            memcpy(cell + length - 3, "...", 3);
        else
            cell[length++] = *p;
    }
    while (length && isspace((unsigned char)cell[length - 1]))
        length--;
    cell[length] = 0;
    *at = !*p || (separator == ' ' && !p[strspn(p, spaces)]) ? NULL : p + 1;
    return !quoted;
}

static int same_letters(const char *one, const char *other)
{
    while (*one && tolower((unsigned char)*one) == tolower((unsigned char)*other))
        one++, other++;
    return !*one && !*other;
}

static int is_bracketed(const char *cell)
{
    return (*cell == '(' || *cell == '[') && strchr(")]", cell[strlen(cell) - 1]);
}

/* How well a heading fits input `j`: 3 exactly, 2 but for a unit, 1 but for letter case, or 0. */
static int likeness(const char *heading, size_t j)
{
    char plain[LONGEST_CELL + 1], *unit;
    if (!strcmp(heading, names[j]) || (*heading == '\'' && !strcmp(heading + 1, names[j])))
        return 3;
    strcpy(plain, heading);
    if ((unit = strstr(plain, " (")) || (unit = strrchr(plain, '['))) {
        int is_index = *unit == '[' && unit[1 + strspn(unit + 1, "0123456789")] == ']';
        if (is_bracketed(unit + (*unit == ' ')) && (!is_index || (unit > plain && unit[-1] == ' ')))
            for (*unit = 0; unit > plain && unit[-1] == ' ';)
                *--unit = 0;
    }
    for (size_t k = 0; k < MODEL_INPUTS; k++)
        if (!strcmp(heading, names[k]) || !strcmp(plain, names[k]))
            return k == j ? 2 : 0;
    return same_letters(plain, names[j]);
}

/* Finds the inputs' columns in a line, as far as it names them. */
static struct header header_in(const char *at, char separator)
{
    struct header own = {0};
    char cell[LONGEST_CELL + 1];
    int best[MODEL_INPUTS] = {0}, is_tied[MODEL_INPUTS] = {0};
    own.separator = separator;
    for (size_t count = 0; at;) {
        next_cell(&at, separator, cell);
        if (separator == ' ' && count && is_bracketed(cell))
            continue;
        count++;
        own.width = *cell ? count : own.width;
        for (size_t j = 0; j < MODEL_INPUTS; j++) {
            int fit = likeness(cell, j);
            if (fit && fit >= best[j]) {
                own.found += !best[j];
                is_tied[j] = fit == best[j];
                best[j] = fit;
                own.columns[j] = count;
            }
        }
    }
    for (size_t j = 0; j < MODEL_INPUTS; j++)
        own.twice = is_tied[j] ? names[j] : own.twice;
    return own;
}

/* The reading of the current line that names most inputs. */
static struct header best_header(void)
{
    const char *start = text + strspn(text, " ");
    start += strspn(start, "#%!");
    struct header best = {0};
    for (const char *separator = "\t;,| "; *separator; separator++) {
        struct header own = header_in(start, *separator);
        if ((strchr(start, *separator) || *separator == ' ') && own.found > best.found)
            best = own;
    }
    if (best.width == 1)
        best.separator = ','; /* A lone column's cells may hold spaces. */
    return best;
}

static int is_comment(void)
{
    const char *start = text + strspn(text, " \t");
    if (*start == '!')
        return strchr(" ", start[strspn(start, "!")]) != NULL;
    return (*start == '#' || *start == '%') && (!start[1] || !strchr(",;", start[1]));
}

static int header_is_comment;

/* Passes over titles and comments, to the first line that names every input. */
static void read_header(void)
{
    unsigned long likeliest = 1;
    while (header.found < MODEL_INPUTS && read_line()) {
        struct header own = best_header();
        if (own.found > header.found) {
            header = own;
            likeliest = line;
            header_is_comment = is_comment();
        }
    }
    line = likeliest;
    for (size_t j = 0; j < MODEL_INPUTS; j++)
        if (!header.columns[j])
            refuse("the header has no column %s. Name each input, with commas between.%s", names[j], "");
}

/* Parses a number, with a decimal comma if that cannot be a separator of thousands. */
static double number_of(size_t j, char *cell)
{
    static int has_comma, has_point;
    char copy[LONGEST_CELL + 1];
    double value = 0;
    if (!strncmp(cell, "\342\210\222", 3)) /* A typographic minus. */
        *(cell += 2) = '-';
    char *comma = strchr(strcpy(copy, cell), ','), *digits = copy + strspn(copy, "+-");
    if (comma) {
        int may_be_thousands = *digits != '0' && comma - digits <= 3 && strlen(comma) == 4;
        if (may_be_thousands && !has_comma)
            refuse("%s is \"%s\", whose comma may separate thousands. Write it like 1234.5.", names[j], cell);
        *comma = '.';
    }
    has_comma |= comma != NULL;
    has_point |= strchr(cell, '.') != NULL;
    if (has_comma && has_point)
        refuse("%s is \"%s\", so the table has both commas and points. Write numbers like 1234.5.", names[j], cell);
    if (!*copy || scan_number(copy, strlen(copy), &value) != strlen(copy))
        refuse("%s must be a finite number like 1234.5 or 1.2E+03, got \"%s\". If the line is a row of "
               "units, put them in brackets; if it is a remark, put \"# \" before it.", names[j], cell);
    return value;
}

/* Parses a cell as input `j`: a number, or a category's position among the levels. */
static double value_of(size_t j, char *cell)
{
    if (!categories[j])
        return number_of(j, cell);
    for (size_t k = 0; categories[j][k]; k++)
        if (!strcmp(cell, categories[j][k]) || (*cell == '\'' && !strcmp(cell + 1, categories[j][k])))
            return (double)k;
    for (size_t k = 0; categories[j][k] && (same_letters(cell, "true") || same_letters(cell, "false")); k++)
        if (same_letters(cell, categories[j][k]))
            return (double)k;
    refuse("%s has no level \"%s\". --about lists the levels, and the table must be UTF-8.", names[j], cell);
    return 0;
}

/* Whether a line of `count` cells that starts like a comment is a row, as "#4,1.5" may be. */
static int is_numbered_row(size_t count)
{
    const char *start = text + strspn(text, " \t");
    const char *after = start + strspn(start, "#%!");
    int is_numbered = *start == '#' && isdigit((unsigned char)start[1]);
    int is_one_word = header.separator != ' ' && strcspn(start, ",;\t") <= strcspn(start, " ");
    if (strchr(" -=", *after) || (count != header.width && !(is_numbered && is_one_word)))
        return 0;
    for (size_t j = 0; j < MODEL_INPUTS; j++)
        is_numbered &= header.columns[j] != 1 || categories[j] != NULL;
    if (!is_numbered)
        refuse("this may be a comment or a row. Start a comment with %s. In a row, correct the "
               "value or put it in quotes.%s", "\"# \"", "");
    return 1;
}

/* Reads one row, passing over empty lines, comments and units. Returns 0 at the end of the input. */
static int read_point(double *inputs)
{
    static size_t first_count, row_names;
    char cell[LONGEST_CELL + 1];
    unsigned long gap = 0;
    while (read_line()) {
        if (!text[strspn(text, " \t,;\"")]) {
            gap = first_count && (header.width == 1 || text[strspn(text, " ")]) ? line : gap;
            continue;
        }
        struct header later = {0};
        if (!first_count && header_is_comment && (later = best_header()).found == MODEL_INPUTS) {
            header = later;
            header_is_comment = is_comment();
            continue;
        }
        size_t count = 0, filled = 0;
        int is_closed = 1, is_units = !first_count;
        for (const char *at = text; at;) {
            is_closed &= next_cell(&at, header.separator, cell);
            is_units &= !*cell || !strcmp(cell, "-") || is_bracketed(cell);
            count++;
            filled = *cell ? count : filled;
        }
        for (size_t j = 0; j < MODEL_INPUTS; j++) /* A level may be in brackets, too. */
            for (size_t k = 0; categories[j] && categories[j][k]; k++)
                is_units &= !is_bracketed(categories[j][k]) && strcmp(categories[j][k], "-");
        if (is_comment() ? !is_numbered_row(count) : is_units)
            continue;
        if (header.twice)
            refuse("two columns are named %s. Rename one.%s", header.twice, "");
        if (!is_closed)
            refuse("a %s is not closed. Keep each row on one line.%s", "quote", "");
        if (gap && header.width == 1)
            refuse("the line above has no value. Fill it in, or remove it.%s%s", "", "");
        if (gap)
            fprintf(stderr, "line %lu: every cell is empty, so this is no row.\n", gap);
        if (!first_count) {
            first_count = count;
            row_names = *text == '"' && filled == header.width + 1 && header.separator != ','; /* As R writes. */
        }
        if (count != first_count || count < header.width || filled > header.width + row_names)
            refuse("it has %s cells than the header. Give every column a name and a value, and put "
                   "quotes round a cell with a comma or a space.%s",
                   count > header.width ? "more" : "fewer", "");
        count = 0;
        for (const char *at = text; at;) {
            next_cell(&at, header.separator, cell);
            count++;
            for (size_t j = 0; j < MODEL_INPUTS; j++)
                if (header.columns[j] + row_names == count)
                    inputs[j] = value_of(j, cell);
        }
        return 1;
    }
    return 0;
}
