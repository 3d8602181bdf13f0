#include <stdio.h>

int main(void) {
    for (int byte; (byte = getchar_unlocked()) > 0;) {
        putchar_unlocked(byte);
    }
    return 0;
}
