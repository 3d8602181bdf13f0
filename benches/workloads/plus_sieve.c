#include <stdint.h>
#include <stdio.h>

static uint16_t crossed[60000];

int main(void) {
    unsigned rounds;
    uint16_t total = 0;
    puts("0");
    if (scanf("%u", &rounds) != 1) return 1;
    for (; rounds > 0; rounds--) {
        for (unsigned n = 0; n < 60000; n++) crossed[n] = 0;
        for (unsigned n = 2; n < 60000; n++) {
            if (crossed[n]) continue;
            total++;
            if (n > 244) continue;
            for (unsigned multiple = n * n; multiple < 60000; multiple += n) crossed[multiple] = 1;
        }
    }
    printf("%u\n", total);
}
