#include <stdio.h>

int main(void) {
    long long winner = 0, longest = 0;
    for (long long start = 1; start < 1000000; start++) {
        long long steps = 0;
        for (long long n = start; n != 1; steps++) n = n % 2 == 0 ? n / 2 : n * 3 + 1;
        if (steps > longest) {
            longest = steps;
            winner = start;
        }
    }
    printf("%lld %lld\n", winner, longest);
}
