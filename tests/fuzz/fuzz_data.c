/* The input is a data file of any format but HDF5, whose library does not survive damaged files.
 * The seeds decide which readers are reached. */
#include "harness.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (size_t i = 0; i + 4 <= size; i += 512)
        if (memcmp(data + i, "\x89HDF", 4) == 0)
            return 0;
    rdg_fuzz_data_file(data, size);
    return 0;
}
