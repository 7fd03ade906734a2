/* The table of commands, and the help that is printed from it. */
#include "commands/commands.h"

#include <stdio.h>

#define TAKES(name) (1U << RDG_OPTION_##name)
#define COMMON (TAKES(THREADS) | TAKES(JSON) | TAKES(QUIET) | TAKES(HELP) | TAKES(VERSION))
#define ON_CONFIG (COMMON | TAKES(SET) | TAKES(OUTPUT))

const rdg_command rdg_commands[] = {
    {"relax", rdg_command_relax, 1, ON_CONFIG | TAKES(RESUME), "CONFIG",
     "march the hyperbolic system to its steady state",
     "Starts from relax.initial, and stops when the estimated relative errors of phi\n"
     "and q are below relax.tolerance. The result goes to output.file, by default the\n"
     "configuration's name with .hdf, which ParaView and h5py open.\n\n"
     "A march that is interrupted or reaches relax.max_steps leaves a checkpoint; the\n"
     "same command with --resume goes on from there. output.checkpoint_every writes\n"
     "one regularly, and output.snapshot_every an animation for ParaView.",
     "relax case.yaml --set mesh.degree=4 -o fine.hdf"},
    {"solve", rdg_command_solve, 1, ON_CONFIG, "CONFIG", "solve the elliptic form",
     "Finds the relaxation's steady state by conjugate gradients, to\n"
     "elliptic.tolerance. The result goes to output.file, by default the\n"
     "configuration's name with .hdf, which ParaView and h5py open.",
     "solve case.yaml --set mesh.elements=64 --json"},
    {"compare", rdg_command_compare, 1, ON_CONFIG | TAKES(RESUME), "CONFIG",
     "run both modes, and measure their difference",
     "The two modes are separate computations, and the result file holds both. Exits\n"
     "with 1 if their relative difference in phi or q exceeds compare.tolerance.",
     "compare case.yaml --set compare.tolerance=1e-9"},
    {"converge", rdg_command_converge, 1,
     ON_CONFIG | TAKES(ELEMENTS) | TAKES(DEGREES) | TAKES(SOLVER_MODE) | TAKES(CSV),
     "CONFIG --elements N,N,...", "tabulate errors and orders on a series of meshes",
     "Errors are L2 norms against the configuration's exact solution or, without one,\n"
     "against the finest mesh of the same degree. A second table follows the fluxes,\n"
     "the energy and the probes, and extrapolates them where their order is steady.\n"
     "Only with -o is a result file written: that of the finest mesh and degree.",
     "converge case.yaml --elements 4,8,16 --degrees 2,3 --csv table.csv"},
    {"check", rdg_command_check, 1, ON_CONFIG | TAKES(ENTITIES), "CONFIG",
     "validate a configuration without solving",
     "Samples all data on the mesh, then prints the resolved settings, the size of the\n"
     "problem and the memory that each mode is expected to need. It also lists the\n"
     "numbered entities of a drawing or a mesh file, which may stand for CONFIG.",
     "check case.yaml --set mesh.elements=256"},
    {"info", rdg_command_info, 1, COMMON, "FILE", "describe a result file",
     "Prints the mesh, how each run ended, and the configuration that reproduces it.",
     "info case.hdf"},
    {"diff", rdg_command_diff, 2, COMMON | TAKES(TOLERANCE) | TAKES(STORED_MODE), "A B",
     "measure the difference between two results",
     "The results may have different meshes and degrees, on the same domain. Exits\n"
     "with 1 if phi or q differ by more than the tolerance, relative to their size.\n"
     "--mode relax,solve takes the relaxation from A and the elliptic solution from B.",
     "diff coarse.hdf fine.hdf --tolerance 1e-4"},
    {"probe", rdg_command_probe, 1,
     COMMON | TAKES(AT) | TAKES(LINE) | TAKES(SAMPLES) | TAKES(STORED_MODE),
     "FILE --at X,Y | --line X,Y:X,Y", "evaluate a result at points or along a line",
     "A point has one coordinate per dimension. On an edge between elements it takes\n"
     "its value from the element on the upper side. Outside the domain it is an error,\n"
     "but a line may pass through holes.",
     "probe case.hdf --line 0,0.5:1,0.5 --samples 200 > line.csv"},
    {"example", rdg_command_example, 1, TAKES(HELP) | TAKES(VERSION), "[NAME]",
     "list the examples, or copy one to the working directory",
     "Copies NAME.yaml with its mesh or data. If one of those files is there already,\n"
     "nothing is copied.",
     "example cable"},
    {0}};

static void print_options(unsigned shown)
{
    puts("\nOptions:");
    for (int id = 0; id < RDG_OPTION_COUNT; id++) {
        const rdg_option *option = &rdg_options[id];
        if (!(shown >> id & 1))
            continue;
        const rdg_text form = rdg_format("%s %s", option->name, option->value ? option->value : "");
        printf("  %2s%c %-20s%s\n", option->letter ? option->letter : "",
               option->letter ? ',' : ' ', form.s, option->help);
    }
}

static void print_overview(void)
{
    puts("Usage: relaxdg COMMAND FILE [options]\n\n"
         "Solves -div(nu grad phi) + sigma phi = f on a box, a drawing or a Gmsh mesh, and\n"
         "gives both the potential phi and its flux q = nu grad phi at high order.\n\n"
         "Commands:");
    for (const rdg_command *command = rdg_commands; command->name; command++)
        printf("  %-10s%s\n", command->name, command->summary);
    print_options(ON_CONFIG);
    puts("\nExit status: 0 done, 1 compare or diff over its tolerance, 2 bad input,\n"
         "3 not converged, 4 I/O or memory, 128 + signal when interrupted.\n\n"
         "With - for FILE, a configuration is read from standard input.\n"
         "'relaxdg COMMAND --help' describes a command.");
}

void rdg_print_help(const rdg_command *command)
{
    if (!command) {
        print_overview();
        return;
    }
    printf("relaxdg %s: %s\n\nUsage: relaxdg %s %s [options]\n\n%s\n", command->name,
           command->summary, command->name, command->usage, command->details);
    print_options(command->options & ~TAKES(VERSION));
    printf("\nExample:\n  relaxdg %s\n", command->example);
}
