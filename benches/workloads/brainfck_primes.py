def main() -> None:
    primes = 0
    for n in range(int(input()), 1, -1):
        has_divisor = False
        for d in range(n - 1, 1, -1):
            has_divisor |= n % d == 0
        primes += not has_divisor
    print(primes)


main()
