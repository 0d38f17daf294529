/* Copies argv[1] to argv[2]. A substitute that writes the same file can hardly be quicker. */
#include <stdio.h>

int main(int argc, char **argv)
{
    static char buffer[1 << 16];
    FILE *from = fopen(argv[1], "rb"), *to = fopen(argv[argc - 1], "wb");
    for (size_t size; (size = fread(buffer, 1, sizeof buffer, from));)
        fwrite(buffer, 1, size, to);
    return fclose(to);
}
