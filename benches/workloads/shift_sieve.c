#include <stdio.h>

enum { LIMIT = 1000000, ROUNDS = 60 };
static long long crossed[LIMIT];

int main(void) {
    long long total = 0;
    for (int round = 0; round < ROUNDS; round++) {
        for (long long n = 0; n < LIMIT; n++) crossed[n] = 0;
        for (long long n = 2; n < LIMIT; n++) {
            if (crossed[n]) continue;
            total++;
            for (long long multiple = n * n; multiple < LIMIT; multiple += n) crossed[multiple] = 1;
        }
    }
    printf("%lld\n", total);
}
