#include <stdio.h>

int main(void) {
    long limit, sum = 0;
    if (scanf("%ld", &limit) != 1) return 1;
    for (long i = 1; i <= limit; i++) {
        for (long j = 1; j <= limit; j++) {
            long a = i, b = j;
            while (b > 0) {
                long rest = a % b;
                a = b;
                b = rest;
            }
            sum += a;
        }
    }
    printf("%ld\n", sum);
}
