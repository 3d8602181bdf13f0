#include <stdint.h>
#include <stdio.h>

static uint16_t half[32768];

int main(void) {
    unsigned rounds;
    uint16_t longest = 0, total = 0;
    puts("0");
    if (scanf("%u", &rounds) != 1) return 1;
    for (unsigned n = 0; n < 16384; n++) half[2 * n] = n;
    for (; rounds > 0; rounds--) {
        for (unsigned start = 1; start < 10000; start++) {
            uint16_t value = start, steps = 0;
            while (value != 1 && (half[value] || value <= 10922)) {
                value = half[value] ? half[value] : 3 * value + 1;
                steps++;
            }
            total += steps;
            if (steps > longest) longest = steps;
        }
    }
    printf("%u\n%u\n", longest, total);
}
