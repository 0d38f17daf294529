/* Reading a plain command's arguments, environment and files. Where the simulator's argument named
   an input or output file, the substitute's may give another path for that file. */

enum { ARGUMENTS = {{ input_layout.arguments | length }}, OPTIONAL = {{ input_layout.invocation.optional }}, FILES = {{ input_layout.files | length }} };
enum { LONGEST_PATH = 8192 };

static const char *const named_after_input[] = { {% for name in input_layout.invocation.named_after_input | sort %}{{ name | text }}, {% endfor %}NULL };
static const char *const on_stdin = {{ (input_layout.invocation.stdin or "") | text }};

/* If the simulator's `argument` was `file`, or its name without the extension, writes the path that
   `given` implies to `path` and returns it. Otherwise returns NULL. */
static const char *path_of(const char *file, const char *argument, const char *given, char *path)
{
    argument += strncmp(argument, "./", 2) ? 0 : 2;
    size_t length = strlen(argument);
    if (!length || strncmp(file, argument, length) || (file[length] && file[length] != '.'))
        return NULL;
    snprintf(path, LONGEST_PATH, "%s%s", given, file + length);
    return path;
}

/* Likewise for a file that the simulator names after its `argument`, with another extension. */
static const char *path_beside(const char *file, const char *argument, const char *given, char *path)
{
    const char *const *name = named_after_input, *dot = strrchr(argument, '.'), *own = strrchr(given, '.');
    while (*name && strcmp(*name, file))
        name++;
    if (!*name || !dot || strncmp(file, argument, (size_t)(dot + 1 - argument)))
        return NULL;
    size_t length = own && !strchr(own, '/') ? (size_t)(own - given) : strlen(given);
    snprintf(path, LONGEST_PATH, "%.*s%s", (int)length, given, file + (dot - argument));
    return strcmp(path, given) ? path : NULL;
}

/* Under MPI the launcher starts several copies, of which only the first may write. */
static int is_later_rank(void)
{
    static const char *const ranks[] = { "OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "ALPS_APP_PE", "SLURM_PROCID" };
    for (size_t k = 0; k < sizeof ranks / sizeof *ranks; k++)
        if (getenv(ranks[k]))
            return atoi(getenv(ranks[k])) > 0;
    return 0;
}

static void read_input(int argc, char **argv)
{
    if ({{ input_layout.invocation.is_parallel | int }} && is_later_rank())
        exit(0);
    static char named[FILES + RESULTS][LONGEST_PATH];
    const char *paths[FILES + 1] = {0}, *written[RESULTS];
    for (int k = 0; k < RESULTS; k++)
        written[k] = results[k].path;
    int skipped = ARGUMENTS - (argc - 1);
    if (skipped < 0 || skipped > OPTIONAL)
        refuse(NULL, 0, "the simulator's arguments number %d, got %d. --about shows them.", ARGUMENTS - OPTIONAL, argc - 1);
    for (int i = 1; i <= OPTIONAL - skipped; i++) {
        char *equals = strchr(argv[i], '=');
        if (equals && *argv[i] != '-')
            *equals = 0, setenv(argv[i], equals + 1, 1);
    }
    for (int i = OPTIONAL; i < ARGUMENTS; i++) {
        const char *given = argv[1 + i - skipped];
        int is_path = 0;
        for (int k = 0; k < FILES; k++)
            if (path_of(files[k].name, arguments[i].text, given, named[k]))
                paths[k] = named[k], is_path = 1;
        for (int k = 0; k < RESULTS; k++)
            if (written[k] && path_of(written[k], arguments[i].text, given, named[FILES + k]))
                results[k].path = named[FILES + k], is_path = 1;
        for (int k = 0; is_path && k < RESULTS; k++)
            if (written[k] && path_beside(written[k], arguments[i].text, given, named[FILES + k]))
                results[k].path = named[FILES + k];
        if (!is_path)
            match_template(arguments + i, given, arguments[i].name);
    }
    for (const struct pattern *variable = variables; variable->name; variable++) {
        if (!getenv(variable->name))
            refuse(NULL, 0, "the environment has no %s. Set it as for the simulator.", variable->name);
        match_template(variable, getenv(variable->name), variable->name);
    }
    for (int k = 0; k < FILES; k++) {
        const char *path = paths[k] ? paths[k] : strcmp(files[k].name, on_stdin) ? files[k].name : NULL;
        match_template(files + k, read_text(path), path ? path : "standard input");
    }
}

static void write_output(void) { write_results(); }
