{% set request = input_layout.invocation.request %}
/* An analysis driver: it reads Dakota's parameters file, standard, APREPRO or JSON, and writes the
   results file. */

enum { FUNCTIONS = {{ request.functions | length }}, METADATA = {{ request.metadata | length }}, LONGEST = 1000 };

/* The place among `values`, and the label, of each response and then of each item of metadata. */
{{ functions | array("functions") }}
static const char *const labels[] = { {{ (request.functions + request.metadata) | map("text") | join(", ") }} };

/* What Dakota asks for, in its order and under its labels. */
static struct {
    int response, asked;
    char *label;
} requests[FUNCTIONS + METADATA];
static int variables_taken, responses_taken, metadata_taken, is_batch;

static struct {
    const char *path, *at;
    unsigned long line;
} scan;
static struct {
    char value[LONGEST + 1], tag[LONGEST + 1];
} entry;

static void require_count(double given, int count, const char *what)
{
    if (given != count)
        refuse(scan.path, scan.line, "the substitute was trained on %d %s, got %g. --about lists them.", count, what, given);
}

static void refuse_batch(void)
{
    refuse(scan.path, scan.line, "the substitute answers one evaluation at a time. Remove batch from Dakota's interface.");
}

/* Variables are matched by name, or by position if none has a name that the study uses. */
static void take_variable(void)
{
    static int named;
    int slot = 0, place = variables_taken++;
    if (place == SLOTS)
        require_count(variables_taken, SLOTS, "variables");
    while (slot < SLOTS && strcmp(entry.tag, names[slots[slot].value]))
        slot++;
    named += slot < SLOTS;
    slot = slot < SLOTS ? slot : place;
    if ((named && named <= place) || parsed[slot].source)
        refuse(scan.path, scan.line, "the variables' names are only partly the study's. --about lists those.");
    if (parse_slot((size_t)slot, entry.value, LONGEST, scan.path, scan.line) != (long)strlen(entry.value))
        refuse(scan.path, scan.line, "\"%.60s\" is no value for %s.", entry.value, names[slots[slot].value]);
}

/* Notes a request for the one of `labels`, from `first` to before `end`, that the entry names, or else
   for the one at `place`. */
static void take_request(int place, int first, int end, int asked)
{
    static char taken[FUNCTIONS + METADATA];
    int k = strcmp(entry.tag, labels[place]) ? first : place;
    while (k < end && strcmp(entry.tag, labels[k]))
        k++;
    k = k < end ? k : place;
    if (taken[k]++)
        refuse(scan.path, scan.line, "the responses' names are only partly the study's. --about lists those.");
    if (!(requests[place].label = strdup(*entry.tag ? entry.tag : labels[k])))
        refuse(NULL, 0, "there is not enough memory.");
    requests[place].response = k;
    requests[place].asked = asked;
}

static void take_response(void)
{
    if (responses_taken == FUNCTIONS)
        require_count(FUNCTIONS + 1, FUNCTIONS, "responses");
    if (strcmp(entry.value, "0") && strcmp(entry.value, "1"))
        refuse(scan.path, scan.line, "the substitute gives values only. Ask Dakota for numerical_gradients.");
    take_request(responses_taken++, 0, FUNCTIONS, *entry.value == '1');
}

static void take_metadata(void)
{
    if (metadata_taken == METADATA)
        refuse(scan.path, scan.line, "the substitute has no metadata \"%.60s\". Remove it from Dakota's responses.", entry.tag);
    take_request(FUNCTIONS + metadata_taken++, FUNCTIONS, FUNCTIONS + METADATA, 1);
}

{% include "dakota_json.c" %}

/* Reads the next line's value and tag into `entry`. Returns whether it has both. */
static int next_entry(void)
{
    char line[LONGEST + 1];
    size_t length = strcspn(scan.at, "\r\n");
    scan.line++;
    snprintf(line, sizeof line, "%.*s", length > LONGEST ? 0 : (int)length, scan.at);
    scan.at += length;
    scan.at += strspn(scan.at, "\r\n");
    return sscanf(line, " { %1000s = \"%1000[^\"]", entry.tag, entry.value) == 2
        || sscanf(line, " { %1000s = %1000s", entry.tag, entry.value) == 2
        || sscanf(line, "%1000s %1000s", entry.value, entry.tag) == 2;
}

static void require_entry(void)
{
    if (!next_entry())
        refuse(scan.path, scan.line, "a value and its name must stand here. Give a file that Dakota wrote.");
}

static void read_heading(int count, const char *what)
{
    double given = 0;
    require_entry();
    scan_number(entry.value, LONGEST, &given);
    require_count(given, count, what);
}

static void read_lines(void)
{
    read_heading(SLOTS, "variables");
    while (variables_taken < SLOTS)
        require_entry(), take_variable();
    read_heading(FUNCTIONS, "responses");
    while (responses_taken < FUNCTIONS) {
        require_entry();
        const char *colon = strchr(entry.tag, ':'), *label = colon ? colon + 1 : "";
        memmove(entry.tag, label, strlen(label) + 1);
        take_response();
    }
    for (int is_last = 0; *scan.at;) {
        if (!next_entry())
            continue;
        if (is_last && (!strcmp(entry.tag, "variables") || !strcmp(entry.tag, "DAKOTA_VARS")))
            refuse_batch();
        if (is_last && !strncmp(entry.tag, "MD_", 3))
            strcpy(entry.tag, entry.value), take_metadata();
        is_last |= !strcmp(entry.tag, "eval_id") || !strcmp(entry.tag, "DAKOTA_EVAL_ID");
    }
}

/* Whether an argument is the driver's own. The text in the place of a token is that file's name. */
static int is_own_argument(const char *word, const char *argument, const char **paths)
{
    static const char *const tokens[] = { "{PARAMETERS}", "{RESULTS}" };
    static char found[2][4096];
    while (*word) {
        int k = *word == '{' && word[1] == 'R';
        if (strncmp(word, tokens[k], strlen(tokens[k]))) {
            if (*word++ != *argument++)
                return 0;
            continue;
        }
        word += strlen(tokens[k]);
        size_t fixed = strcspn(word, "{"), length = word[fixed] ? 0 : strlen(argument);
        if (length < fixed && !word[fixed])
            return 0;
        length -= word[fixed] ? 0 : fixed;
        while (argument[length] && strncmp(argument + length, word, fixed))
            length++;
        snprintf(found[k], sizeof *found, "%.*s", (int)length, argument);
        paths[k] = found[k];
        argument += length;
    }
    return !*argument;
}

/* The last two arguments name the files. Under Dakota's `verbatim`, the driver's own arguments do, or
   else the environment, or else they have the study's names. */
static void find_files(int argc, char **argv, const char **paths)
{
    static const char *const words[] = { {% for word in request.verbatim or () %}{{ word | text }}, {% endfor %}NULL };
    int count = (int)(sizeof words / sizeof *words) - 1, is_own = {{ (request.verbatim is not none) | int }} || argc == 1;
    paths[0] = getenv("DAKOTA_PARAMETERS_FILE");
    paths[1] = getenv("DAKOTA_RESULTS_FILE");
{% if request.verbatim is not none %}
    paths[0] = paths[0] ? paths[0] : {{ request.file | text }};
    paths[1] = paths[1] ? paths[1] : {{ request.results_file | text }};
{% endif %}
    for (int i = 1; is_own && i < argc; i++)
        is_own = i <= count && is_own_argument(words[count - i], argv[argc - i], paths);
    if (is_own ? !paths[0] || !paths[1] : argc < 3)
        refuse(NULL, 0, "give Dakota's parameters file and results file.");
    if (!is_own)
        paths[0] = argv[argc - 2], paths[1] = argv[argc - 1];
}

static void read_input(int argc, char **argv)
{
    const char *paths[2];
    find_files(argc, argv, paths);
    scan.at = read_text(scan.path = paths[0]);
    results[0].path = paths[1];
    const char *start = scan.at + strspn(scan.at, " \t\r\n");
    if (*start == '[' || (*start == '{' && start[1 + strspn(start + 1, " \t\r\n")] == '"'))
        read_json();
    else
        read_lines();
}

static void write_json_section(FILE *file, const char *name, int first, int end)
{
    fprintf(file, "\"%s\": {", name);
    for (int k = first; k < end; k++) {
        fputs(k > first ? ", \"" : "\"", file);
        for (const char *letter = requests[k].label; *letter; letter++)
            fprintf(file, *letter == '"' || *letter == '\\' ? "\\%c" : "%c", *letter);
        fprintf(file, "\": %.17g", values[functions[requests[k].response]]);
    }
    fputc('}', file);
}

/* The driver's own layout serves only a request for every value, in order, and for nothing else. */
static void write_output(void)
{
    const char *start = results[0].content.text + strspn(results[0].content.text, "[ \t\r\n");
    int has_derivatives = strstr(start, "\n[") || strstr(start, " [") || strstr(start, "\t[");
    int is_json = *start == '{', is_own = !is_json && !has_derivatives && !METADATA;
    for (int k = 0; k < FUNCTIONS; k++)
        is_own &= requests[k].asked && requests[k].response == k;
    if (is_own) {
        write_results();
        return;
    }
    FILE *file = open_result(results[0].path);
    if (is_json) {
        fputs(is_batch ? "[{" : "{", file);
        write_json_section(file, "functions", 0, FUNCTIONS);
        fputs(", ", file);
        write_json_section(file, "metadata", FUNCTIONS, FUNCTIONS + metadata_taken);
        fputs(is_batch ? "}]\n" : "}\n", file);
    }
    for (int k = 0; !is_json && k < FUNCTIONS + metadata_taken; k++)
        if (requests[k].asked)
            fprintf(file, "%.17g %s\n", values[functions[requests[k].response]], requests[k].label);
    close_result(file, results[0].path);
}
