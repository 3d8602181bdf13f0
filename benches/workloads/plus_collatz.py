def main() -> None:
    print(0)
    half = [0 if n % 2 else n // 2 for n in range(32768)]
    longest = total = 0
    for _ in range(int(input())):
        for start in range(1, 10000):
            value, steps = start, 0
            while value != 1 and (half[value] or value <= 10922):
                value = half[value] or 3 * value + 1
                steps += 1
            total += steps
            longest = max(longest, steps)
    print(longest)
    print(total % 65536)


main()
