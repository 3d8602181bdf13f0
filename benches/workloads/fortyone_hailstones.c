#include <stdio.h>

int main(void) {
    long limit, best = 0, longest = 0;
    if (scanf("%ld", &limit) != 1) return 1;
    for (long start = 1; start < limit; start++) {
        long n = start, steps = 0;
        while (n > 1) {
            n = n % 2 == 0 ? n / 2 : 3 * n + 1;
            steps++;
        }
        if (steps > longest) {
            longest = steps;
            best = start;
        }
    }
    printf("%ld\n%ld\n", best, longest);
}
