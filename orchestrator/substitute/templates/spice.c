/* Reading ngspice's command line: -b NETLIST, and -o LOG to write there instead of standard output. */

static void read_input(int argc, char **argv)
{
    static char paths[{{ input_layout.files | length }}][4096];
    const char *netlist = NULL;
    for (int i = 1; i < argc; i++) {
        if (!strcmp(argv[i], "-o") && ++i < argc) {
            for (int k = 0; k < RESULTS; k++)
                results[k].path = results[k].path ? results[k].path : argv[i];
        } else if (i < argc && argv[i][0] != '-' && !netlist) {
            netlist = argv[i];
        } else if (i == argc || (strcmp(argv[i], "-b") && strcmp(argv[i], "--batch"))) {
            refuse(NULL, 0, "the substitute takes -b, -o LOG and one netlist, got %s.", argv[i - (i == argc)]);
        }
    }
    match_template(files, read_text(netlist), netlist ? netlist : "standard input");
    const char *slash = netlist ? strrchr(netlist, '/') : NULL;
    for (size_t k = 1; files[k].name; k++) {
        snprintf(paths[k], sizeof *paths, "%.*s%s", slash ? (int)(slash + 1 - netlist) : 0, slash ? netlist : "", files[k].name);
        match_template(files + k, read_text(paths[k]), paths[k]);
    }
}

static void write_output(void) { write_results(); }
