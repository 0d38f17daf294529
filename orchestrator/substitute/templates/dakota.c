/* Reading Dakota's parameters file, standard or APREPRO. The last two arguments name that file and
   the results file. */

enum { FUNCTIONS = {{ functions | length }}, LONGEST = 1000 };

{{ functions | array("functions") }}
static char asked[FUNCTIONS];

static struct {
    const char *path, *at;
    unsigned long line;
    char value[LONGEST + 1], tag[LONGEST + 1];
} entry;

/* Reads the next line's value and tag into `entry`. */
static void next_entry(void)
{
    char line[LONGEST + 1];
    size_t length = strcspn(entry.at, "\r\n");
    entry.line++;
    snprintf(line, sizeof line, "%.*s", length > LONGEST ? 0 : (int)length, entry.at);
    entry.at += length;
    entry.at += strspn(entry.at, "\r\n");
    if (sscanf(line, " { %1000s = \"%1000[^\"]", entry.tag, entry.value) != 2
        && sscanf(line, " { %1000s = %1000s", entry.tag, entry.value) != 2
        && sscanf(line, "%1000s %1000s", entry.value, entry.tag) != 2)
        refuse(entry.path, entry.line, "a value and its name must stand here. Give a file that Dakota wrote.");
}

static void require_count(int count, const char *what)
{
    double given = -1;
    next_entry();
    scan_number(entry.value, LONGEST, &given);
    if (given != count)
        refuse(entry.path, entry.line, "the substitute was trained on %d %s, got %.20s. --about lists them.", count, what, entry.value);
}

/* Variables are matched by name, or by position if none has a name that the study uses. */
static void read_variables(void)
{
    int named = 0;
    require_count(SLOTS, "variables");
    for (int place = 0; place < SLOTS; place++) {
        int slot = 0;
        next_entry();
        while (slot < SLOTS && strcmp(entry.tag, names[slots[slot].value]))
            slot++;
        named += slot < SLOTS;
        slot = slot < SLOTS ? slot : place;
        if ((named && named <= place) || parsed[slot].source)
            refuse(entry.path, entry.line, "the variables' names are only partly the study's. --about lists those.");
        if (parse_slot((size_t)slot, entry.value, LONGEST, entry.path, entry.line) != (long)strlen(entry.value))
            refuse(entry.path, entry.line, "\"%.60s\" is no value for %s.", entry.value, names[slots[slot].value]);
    }
}

static void read_input(int argc, char **argv)
{
    if (argc < 3)
        refuse(NULL, 0, "give Dakota's parameters file and results file.");
    entry.at = read_text(entry.path = argv[argc - 2]);
    results[0].path = argv[argc - 1];
    read_variables();
    require_count(FUNCTIONS, "responses");
    for (int k = 0; k < FUNCTIONS; k++) {
        next_entry();
        if (strcmp(entry.value, "0") && strcmp(entry.value, "1"))
            refuse(entry.path, entry.line, "the substitute gives values only. Ask Dakota for numerical_gradients.");
        asked[k] = *entry.value == '1';
    }
}

/* The driver's own layout holds every response, so a request for only some is written plainly. */
static void write_output(void)
{
    if (!memchr(asked, 0, FUNCTIONS)) {
        write_results();
        return;
    }
    FILE *file = open_result(results[0].path);
    for (int k = 0; k < FUNCTIONS; k++)
        if (asked[k])
            fprintf(file, "%.17g\n", values[functions[k]]);
    close_result(file, results[0].path);
}
