def main() -> None:
    total, sign = 0.0, 4
    for k in range(2000000):
        total += sign / (2 * k + 1)
        sign = -sign
    print(int(total * 100000000))
    total = 0.0
    for k in range(1500000):
        x = (k + 0.5) / 1500000
        total += 4 / (1 + x * x)
    print(int(total / 1500000 * 100000000))


main()
