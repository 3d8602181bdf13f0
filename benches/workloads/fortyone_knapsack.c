#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long capacity, seed = 41;
    if (scanf("%ld", &capacity) != 1) return 1;
    long *best = calloc(capacity + 1, sizeof *best);
    for (int thing = 0; thing < 2000; thing++) {
        seed = seed * 48271 % 2147483647;
        long weight = seed % 200 + 1, worth = seed / 200 % 1000;
        for (long room = capacity; room >= weight; room--) {
            long with = best[room - weight] + worth;
            if (with > best[room]) best[room] = with;
        }
    }
    printf("%ld\n", best[capacity]);
}
