#include <stdio.h>

int main(void) {
    int limit, primes = 0;
    if (scanf("%d", &limit) != 1) return 1;
    for (int n = limit; n > 1; n--) {
        int has_divisor = 0;
        for (int d = n - 1; d > 1; d--) has_divisor |= n % d == 0;
        primes += !has_divisor;
    }
    printf("%d\n", primes);
}
