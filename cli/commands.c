#include "commands.h"

#include <stdio.h>

static const cli_command commands[] = {
    {"run", "FILE", "run a description and write its results", CLI_RUN, VERMIS_FOR_RUN},
    {"check", "FILE", "print its populations, synapses and memory, without running it", CLI_CHECK,
     VERMIS_FOR_CHECK},
    {"resume", "DIR", "finish a run from its checkpoint, on any number of ranks", CLI_RESUME,
     VERMIS_FOR_RESUME},
    {"verify", "FILE...", "run the checks of descriptions, with a row for each", CLI_VERIFY,
     VERMIS_FOR_VERIFY},
    {"report", "DIR", "write report.html about the results of a run", CLI_REPORT, 0},
    {"list", "", "name the shipped descriptions and neuron types", CLI_LIST, 0},
    {"show", "NAME", "print a shipped description, to start from", CLI_SHOW, 0},
    {"schema", "", "print the JSON Schema of descriptions, for editors", CLI_SCHEMA, 0},
};

const cli_command *cli_command_at(size_t index) {
    return index < sizeof commands / sizeof *commands ? &commands[index] : NULL;
}

static void print_entry(int width, const char *dashes, const char *name, const char *value,
                        const char *help) {
    int used = printf("  %s%s %s", dashes, name, value ? value : "");
    if (used >= width) {
        putchar('\n');
        used = 0;
    }
    printf("%*s%s\n", width - used, "", help);
}

static void print_options(const cli_command *command) {
    for (size_t k = 0; vermis_option_at(k); k++) {
        const vermis_option *option = vermis_option_at(k);
        if (option->uses & command->use)
            print_entry(28, "--", option->name, option->value, option->help);
    }
}

void cli_print_help(const cli_command *command) {
    if (command) {
        printf("usage: vermis %s %s%s\n%s\n%s", command->name, command->operand,
               command->use ? " [OPTION]..." : "", command->help, command->use ? "\n" : "");
        print_options(command);
        return;
    }
    puts("usage: vermis COMMAND [OPTION]...\nSimulates networks of neurons that are described in YAML "
         "files.\n");
    for (size_t k = 0; cli_command_at(k); k++)
        print_entry(18, "", commands[k].name, commands[k].operand, commands[k].help);
    puts("\nOptions of run:");
    print_options(&commands[0]);
    puts("\nFILE is a path, or a name from `vermis list`. For several ranks: mpirun -n 4 vermis run FILE.\n"
         "`vermis COMMAND --help` gives a command's options, and `vermis --version` the version.\n"
         "Exit status: 0 done, 2 a fault in the input, 1 anything else.");
}
