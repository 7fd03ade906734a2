/* relaxdg_peers triad BYTES THREADS | arithmetic | amg CONFIG [KEY=VALUE...] | stock CONFIG
 * [KEY=VALUE...] prints one JSON object for benchmark.py. */
#include "config/config.h"
#include "peers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef rdg_status (*peer)(const rdg_problem *problem, rdg_timing *timing, rdg_error *error);

static rdg_status time_on_problem(peer run, int count, char **words, rdg_timing *timing,
                                  rdg_error *error)
{
    const rdg_team team = rdg_team_alone(1);
    rdg_config *config = NULL;
    rdg_mesh *mesh = NULL;
    rdg_operator *op = NULL;
    rdg_problem *problem = NULL;
    rdg_status status =
        rdg_read_config_file(words[0], count - 1, (const char *const *)words + 1, &config, error);
    if (status == RDG_OK)
        status = rdg_mesh_create(&config->mesh, &team, &mesh, error);
    if (status == RDG_OK)
        status = rdg_operator_create(mesh, &config->problem, &op, error);
    if (status == RDG_OK)
        status = rdg_problem_create(op, &config->problem, &problem, error);
    if (status == RDG_OK)
        status = run(problem, timing, error);
    rdg_problem_destroy(&problem);
    rdg_operator_destroy(&op);
    rdg_mesh_destroy(&mesh);
    rdg_free_config(&config);
    return status;
}

static rdg_status dispatch(int count, char **words, rdg_timing *timing, rdg_error *error)
{
    if (count == 4 && strcmp(words[1], "triad") == 0)
        return rdg_time_triad(strtod(words[2], NULL), (int)strtol(words[3], NULL, 10), timing,
                              error);
    if (count == 2 && strcmp(words[1], "arithmetic") == 0)
        return rdg_time_arithmetic(timing, error);
    if (count >= 3 && strcmp(words[1], "amg") == 0)
        return time_on_problem(rdg_time_amg_peer, count - 2, words + 2, timing, error);
    if (count >= 3 && strcmp(words[1], "stock") == 0)
        return time_on_problem(rdg_time_stock_march, count - 2, words + 2, timing, error);
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "usage: triad BYTES THREADS, arithmetic, or amg|stock CONFIG [KEY=VALUE...]");
}

int main(int count, char **words)
{
    rdg_timing timing = {0};
    rdg_error error = {0};
    if (dispatch(count, words, &timing, &error) != RDG_OK) {
        (void)fprintf(stderr, "relaxdg_peers: %s\n", error.message);
        return EXIT_FAILURE;
    }
    printf("{\"seconds\": %.9g, \"work\": %.15g}\n", timing.seconds, timing.work);
    return EXIT_SUCCESS;
}
