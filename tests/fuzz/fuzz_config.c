/* The input is a configuration file, in any encoding. */
#include "harness.h"

#include "config/yaml/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rdg_pool pool = {0};
    rdg_error error = {0};
    rdg_config *config = NULL;
    const char *text = NULL; /* decoded first, as UTF-16 has zero bytes */
    rdg_status status =
        rdg_decode_config_text(&pool, "f.yaml", (const char *)data, size, &text, &error);
    if (status == RDG_OK)
        status = rdg_read_config_text(text, "f.yaml", 0, NULL, &config, &error);
    rdg_fuzz_check_config(status, config, &error);
    rdg_pool_release(&pool);
    return 0;
}
