/* A command's arguments, environment and files. An argument that names a file may name another. */

enum { ARGUMENTS = {{ decks.arguments | length }}, OPTIONAL = {{ decks.invocation.optional }}, FILES = {{ decks.files | length }} };

static const char *const on_stdin = {{ (decks.invocation.stdin or "") | text }};

static int names_file(const char *argument, const char *file)
{
    return !strcmp(strncmp(argument, "./", 2) ? argument : argument + 2, file);
}

static void read_input(int argc, char **argv)
{
    const char *paths[FILES + 1] = {0};
    int skipped = ARGUMENTS - (argc - 1);
    if (skipped < 0 || skipped > OPTIONAL)
        refuse(NULL, 0, "the simulator's arguments number %d, got %d. --about shows them.", ARGUMENTS - OPTIONAL, argc - 1);
    for (int i = OPTIONAL; i < ARGUMENTS; i++) {
        const char *given = argv[1 + i - skipped];
        int is_path = 0;
        for (int k = 0; k < FILES; k++)
            if (names_file(arguments[i].text, files[k].name))
                paths[k] = given, is_path = 1;
        for (int k = 0; k < RESULTS; k++)
            if (results[k].path && names_file(arguments[i].text, results[k].path))
                results[k].path = given, is_path = 1;
        if (!is_path)
            match(arguments + i, given, arguments[i].name);
    }
    for (const struct pattern *variable = variables; variable->name; variable++) {
        if (!getenv(variable->name))
            refuse(NULL, 0, "the environment has no %s. Set it as for the simulator.", variable->name);
        match(variable, getenv(variable->name), variable->name);
    }
    for (int k = 0; k < FILES; k++) {
        const char *path = paths[k] ? paths[k] : strcmp(files[k].name, on_stdin) ? files[k].name : NULL;
        match(files + k, read_text(path), path ? path : "standard input");
    }
}

static void write_output(void) { write_results(); }
