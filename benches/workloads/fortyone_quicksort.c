#include <stdio.h>
#include <stdlib.h>

static void sort(long *items, long low, long high) {
    if (low >= high) return;
    long pivot = items[(low + high) / 2], i = low, j = high;
    while (i <= j) {
        while (items[i] < pivot) i++;
        while (items[j] > pivot) j--;
        if (i <= j) {
            long held = items[i];
            items[i++] = items[j];
            items[j--] = held;
        }
    }
    sort(items, low, j);
    sort(items, i, high);
}

int main(void) {
    long count, seed = 41, checksum = 0;
    if (scanf("%ld", &count) != 1) return 1;
    long *items = malloc(count * sizeof *items);
    for (long i = 0; i < count; i++) items[i] = seed = seed * 48271 % 2147483647;
    sort(items, 0, count - 1);
    for (long i = 0; i < count; i++) checksum = (checksum * 31 + items[i]) % 1000000007;
    printf("%ld\n", checksum);
}
