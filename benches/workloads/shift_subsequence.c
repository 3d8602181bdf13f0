#include <stdio.h>

static long long letters[6000], table[3001][3001];

int main(void) {
    long long random = 1, sum = 0;
    for (int round = 0; round < 20; round++) {
        for (int i = 0; i < 6000; i++) {
            random = (random * 1103515245 + 12345) % 2147483648;
            letters[i] = random / 65536 % 4;
        }
        for (int i = 1; i < 3001; i++)
            for (int j = 1; j < 3001; j++)
                if (letters[i - 1] == letters[j + 2999]) table[i][j] = table[i - 1][j - 1] + 1;
                else table[i][j] = table[i][j - 1] > table[i - 1][j] ? table[i][j - 1] : table[i - 1][j];
        sum += table[3000][3000];
    }
    printf("%lld\n", sum);
}
