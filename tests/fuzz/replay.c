/* Stands in for libFuzzer. Feeds a target each file whole, and then the value of each of its
 * "key: value" lines, both alone and as an override. */
#include "harness.h"

#include <stdio.h>
#include <string.h>

enum {
    LARGEST_FILE = 1 << 16
};

static void feed(const char *text, size_t size)
{
    LLVMFuzzerTestOneInput((const uint8_t *)text, size);
}

static void feed_values(const char *text)
{
    for (const char *at = strstr(text, ": "); at; at = strstr(at + 1, ": ")) {
        const size_t length = strcspn(at + 2, "#\n");
        feed(at + 2, length);
        char override[1024];
        (void)snprintf(override, sizeof override, "problem.source=%.*s", (int)length, at + 2);
        feed(override, strlen(override));
    }
}

int main(int count, char **paths)
{
    static char text[LARGEST_FILE + 1];
    for (int i = 1; i < count; i++) {
        FILE *file = fopen(paths[i], "rb");
        if (!file) {
            perror(paths[i]);
            return 1;
        }
        const size_t size = fread(text, 1, LARGEST_FILE, file);
        rdg_fuzz_require(feof(file), "the file was read whole", paths[i]);
        (void)fclose(file);
        text[size] = '\0';
        feed(text, size);
        feed_values(text);
    }
    return count > 1 ? 0 : 1;
}
